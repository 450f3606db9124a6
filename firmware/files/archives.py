"""Writing zip files, workbooks among them, whatever the clock says. A zip's dates run only from 1980 to 2107."""

import io
import time
import zipfile
from typing import IO, Any

_FIRST, _LAST = (1980, 1, 1, 0, 0, 0), (2107, 12, 31, 23, 59, 58)


class DatedZip(zipfile.ZipFile):
    """A new archive whose members carry the nearest date that the format can hold."""

    def __init__(self, file: IO[bytes]) -> None:
        super().__init__(file, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False)

    def writestr(self, zinfo_or_arcname: str | zipfile.ZipInfo, *content: Any, **options: Any) -> None:
        member = zinfo_or_arcname
        if not isinstance(member, zipfile.ZipInfo):
            member = zipfile.ZipInfo(member, min(max(time.localtime(time.time())[:6], _FIRST), _LAST))
            member.compress_type, member.external_attr = self.compression, 0o600 << 16
        super().writestr(member, *content, **options)


def workbook_bytes(book: Any) -> bytes:
    """In place of openpyxl's `save`, which opens a plain archive."""
    from openpyxl.writer.excel import ExcelWriter

    file = io.BytesIO()
    ExcelWriter(book, DatedZip(file)).save()
    return file.getvalue()
