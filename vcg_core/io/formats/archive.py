"""ZIP files, which are either a NumPy archive or a workbook."""

from pathlib import Path
from zipfile import ZipFile

from vcg_core.io.assembly import faults, limits
from vcg_core.io.assembly.source import Source
from vcg_core.model.errors import ReadError


def read(path: Path) -> Source:
    """Check the declared unpacked size, which `zipfile` enforces, then call the right reader."""
    with path.open("rb") as file:
        with faults.library_call("ZIP, xlsx or npz"):
            archive = ZipFile(file)
        members = archive.namelist()
        unpacked_bytes = sum(member.file_size for member in archive.infolist())
        if unpacked_bytes > limits.MAX_UNPACKING_RATIO * path.stat().st_size:
            raise faults.damaged("ZIP, xlsx or npz", "its stated size is impossible")
        if "xl/workbook.xml" in members:
            from vcg_core.io.formats.tables import xlsx

            limits.check_bytes(unpacked_bytes, limits.MAX_WORKBOOK_BYTES)
            return xlsx.read(file)
        if members and all(member.endswith(".npy") for member in members):
            from vcg_core.io.formats.arrays import numpy_file

            limits.check_bytes(unpacked_bytes)
            return numpy_file.read_archive(archive)
    raise ReadError(
        "This is a ZIP archive or a document other than xlsx; "
        "unpack the recording inside, or save the table as xlsx or CSV."
    )
