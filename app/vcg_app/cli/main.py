"""The entry point. Only the verb that is called gets imported."""

import argparse
import errno
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module

from vcg_app.registry import FEATURES, Verb
from vcg_app.state.memory import keep_freed_memory

# The verbs that belong to no feature. Each is a module of this package.
_OWN_VERBS = {
    "example": "write the synthetic example to a file",
    "info": "say what recordings hold",
    "beats": "list the beats with their kinds and wave bounds",
    "analyze": "fit planes and surfaces, follow HEA vectors, find peaks, or warp beats",
    "snapshot": "draw the loops as PNG, TIFF, SVG, PDF or a web page",
    "animate": "film the window's loop being drawn",
    "study": "compare groups of recordings, with tables, figures and methods",
    "report": "write a PDF report of each recording",
    "convert": "write a recording in another format",
}
_DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def verbs() -> dict[str, Verb]:
    """Return every verb by its name."""
    own = [Verb(name, summary, f"vcg_app.cli.{name}") for name, summary in _OWN_VERBS.items()]
    of_features = [verb for entry in FEATURES.values() for verb in entry.verbs or ()]
    return {verb.name: verb for verb in (*own, *of_features)}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    # Our matrices are small: more threads only spin, and slow a busy machine down several times.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    words = list(sys.argv[1:] if argv is None else argv)
    if verb := verbs().get(next((word for word in words if word != "--debug"), "")):
        words.remove(verb.name)
        keep_freed_memory()
        parser = argparse.ArgumentParser(prog=f"vcg {verb.name}", description=f"{verb.summary}.")
    else:
        parser = _top_parser()
    parser.set_defaults(parser=parser)  # so that a verb can report a usage error
    module = import_module(verb.module if verb else "vcg_app.cli.window")
    module.add_arguments(parser)
    parser.add_argument("--debug", action="store_true", help="show the traceback of an error")
    arguments = parser.parse_intermixed_args(words)
    if sys.platform == "win32":
        _expand_wildcards(arguments)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a console that lacks "µ" must not end the run
            stream.reconfigure(errors="backslashreplace")
            if sys.platform == "win32" and not stream.isatty():
                stream.reconfigure(encoding="utf-8")
    try:
        with _stopping_cleanly():
            status: int = module.run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt as stop:
        return 128 + (stop.args[0] if stop.args else signal.SIGINT)  # as shells report a signal
    except OSError as error:
        if error.errno in _DISK_FULL and not arguments.debug:
            print("The output is cut short, as the disk is full; free some space.", file=sys.stderr)
        elif not isinstance(error, BrokenPipeError):  # that is `vcg beats FILE | head`
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return status


@contextmanager
def _stopping_cleanly() -> Iterator[None]:
    """Treat a request to end like Ctrl+C, so that unfinished files are removed on the way out."""

    def interrupt(number: int, _: object) -> None:
        raise KeyboardInterrupt(number)

    names = (
        ("SIGTERM", "SIGHUP", "SIGBREAK")
        if threading.current_thread() is threading.main_thread()
        else ()
    )
    numbers = [signal.Signals[name] for name in names if name in signal.Signals.__members__]
    # One that is ignored, as SIGHUP is under nohup, stays so.
    handled = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    for number in handled:
        signal.signal(number, interrupt)
    try:
        yield
    finally:
        for number in handled:
            signal.signal(number, signal.SIG_DFL)


def _expand_wildcards(arguments: argparse.Namespace) -> None:
    """Do what the shells of other systems do. A pattern that matches nothing stays as it is."""
    import glob

    def matches(word: str) -> list[str]:
        if "*" not in word and "?" not in word:  # neither can be in a Windows file's name
            return [word]
        return sorted(glob.glob(word.replace("[", "[[]"))) or [word]  # noqa: PTH207

    given = vars(arguments)
    for name in given.keys() & {"files", "paths"}:
        given[name] = [path for word in given[name] for path in matches(word)]
    for name in given.keys() & {"file", "path", "before", "after"}:
        found = matches(given[name] or "")
        if len(found) > 1:
            arguments.parser.error(f"{given[name]} matches {len(found)} files, but one is needed")
        given[name] = given[name] and found[0]


def _top_parser() -> argparse.ArgumentParser:
    listed = "\n".join(f"  {verb.name:10}{verb.summary}" for verb in verbs().values())
    return argparse.ArgumentParser(
        prog="vcg",
        usage="vcg [PATH]\n       vcg VERB ...",
        description="Shows heartbeats as loops in three dimensions, and analyses them.",
        epilog=f"verbs (each has --help):\n{listed}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
