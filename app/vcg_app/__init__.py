"""The VCG Workbench window and the `vcg` command. `read_workspace` is its one public name."""

TYPE_CHECKING = False  # type checkers take it for true, and importing `typing` is spared

if TYPE_CHECKING:
    from vcg_app.state.saved_work import read_workspace as read_workspace
else:

    def __getattr__(name: str) -> object:
        if name != "read_workspace":
            raise AttributeError(f"module 'vcg_app' has no attribute {name!r}")
        return getattr(__import__("vcg_app.state.saved_work", fromlist=[name]), name)
