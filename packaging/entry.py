"""What the bundle's executables run: `vcg`, or a worker process that `vcg` has started."""

import multiprocessing
import os
import sys
from pathlib import Path

# The bundled OpenSSL knows only where the system that built it keeps its certificates.
_CERTIFICATES = (
    "/etc/ssl/certs/ca-certificates.crt",
    "/etc/pki/tls/certs/ca-bundle.crt",
    "/etc/ssl/ca-bundle.pem",
    "/etc/ssl/cert.pem",
)


def main() -> int:
    """Run the command and return its exit status."""
    for stream in ("stdout", "stderr"):
        if getattr(sys, stream) is None:  # as in a Windows program without a console
            setattr(sys, stream, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
    multiprocessing.freeze_support()  # a worker does its work in here, and never returns
    if certificates := next(filter(os.path.isfile, _CERTIFICATES), None):
        os.environ.setdefault("SSL_CERT_FILE", certificates)
    from vcg_app.cli.main import main as vcg

    return vcg()


if __name__ == "__main__":
    sys.exit(main())
