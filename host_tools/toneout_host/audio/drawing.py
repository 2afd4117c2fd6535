"""A sheet of lines, text and pictures, saved as SVG, PDF or PNG. A plotting library would add 100 MB to the install.

Places are in pixels from the top left, and colors are written #rrggbb. Each shape is written down twice, for SVG and
for PDF. A PNG is the PDF as PDFium shows it, with PDFium's own font, so it needs none on the computer.
"""

import base64
import html
import struct
import zlib

import numpy as np
from numpy.typing import NDArray

Pixels = NDArray[np.uint8]  # rows from the top, columns, then red, green and blue

LETTER_WIDTH = 0.6  # of a Courier letter, as a share of its size
_BASELINE = 0.3  # below the middle of a line of text, as a share of its size


class Drawing:
    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = width, height
        self._svg: list[str] = []
        self._pdf = [f"1 0 0 -1 0 {height} cm"]  # PDF counts from the bottom.
        self._pictures: list[Pixels] = []
        self.box(0, 0, width, height, "#ffffff")

    def box(self, x: float, y: float, width: float, height: float, color: str) -> None:
        self._svg.append(f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" fill="{color}"/>')
        self._pdf.append(f"{_shares(color)} rg {x:.1f} {y:.1f} {width:.1f} {height:.1f} re f")

    def lines(self, points: list[tuple[float, float]], color: str, dashed: bool = False) -> None:
        first, *rest = (f"{x:.1f} {y:.1f}" for x, y in points)
        dashes = ' stroke-dasharray="4"' if dashed else ""
        self._svg.append(f'<path d="M {first} L {" ".join(rest)}" fill="none" stroke="{color}"{dashes}/>')
        self._pdf.append(f"{_shares(color)} RG [{'4' if dashed else ''}] 0 d {first} m {' l '.join(rest)} l S")

    def text(self, x: float, y: float, text: str, color: str, size: int, before_x: float = 0) -> None:
        """`y` is the middle of the line. `before_x` is the share of the text left of `x`: 0.5 centers it."""
        x, y = x - before_x * len(text) * size * LETTER_WIDTH, y + _BASELINE * size
        text = "".join(letter if letter.isprintable() else "?" for letter in text)
        self._svg.append(f'<text x="{x:.1f}" y="{y:.1f}" font-size="{size}" fill="{color}">{html.escape(text)}</text>')
        letters = text.encode("cp1252", "replace").hex()  # all that PDF's standard fonts have
        self._pdf.append(f"{_shares(color)} rg BT /Font {size} Tf 1 0 0 -1 {x:.1f} {y:.1f} Tm <{letters}> Tj ET")

    def picture(self, x: float, y: float, width: float, height: float, pixels: Pixels) -> None:
        self._svg.append(
            f'<image x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" preserveAspectRatio="none" '
            f'xlink:href="data:image/png;base64,{base64.b64encode(_png(pixels)).decode()}"/>'
        )
        place = f"{width:.1f} 0 0 {-height:.1f} {x:.1f} {y + height:.1f}"
        self._pdf.append(f"q {place} cm /Picture{len(self._pictures)} Do Q")
        self._pictures.append(pixels)

    def svg(self) -> bytes:
        head = (
            '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
            f'width="{self.width}" height="{self.height}" viewBox="0 0 {self.width} {self.height}" '
            'font-family="Courier New, Courier, monospace" font-weight="bold">'
        )
        return "\n".join([head, *self._svg, "</svg>\n"]).encode()

    def pdf(self) -> bytes:
        # Objects are numbered from 1 in this order, so the pictures begin at 6.
        pictures = " ".join(f"/Picture{number} {number + 6} 0 R" for number in range(len(self._pictures)))
        objects = [
            b"<< /Type /Catalog /Pages 2 0 R >>",
            b"<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
            f"<< /Type /Page /Parent 2 0 R /MediaBox [0 0 {self.width} {self.height}] /Contents 4 0 R "
            f"/Resources << /Font << /Font 5 0 R >> /XObject << {pictures} >> >> >>".encode(),
            _stream("", "\n".join(self._pdf).encode()),
            b"<< /Type /Font /Subtype /Type1 /BaseFont /Courier-Bold /Encoding /WinAnsiEncoding >>",
        ]
        for pixels in self._pictures:
            size = f"/Width {pixels.shape[1]} /Height {pixels.shape[0]}"
            keys = f"/Type /XObject /Subtype /Image {size} /ColorSpace /DeviceRGB /BitsPerComponent 8"
            objects.append(_stream(keys, pixels.tobytes()))
        body, index = b"%PDF-1.4\n", f"xref\n0 {len(objects) + 1}\n0000000000 65535 f \n"
        for number, content in enumerate(objects, 1):
            index += f"{len(body):010} 00000 n \n"
            body += b"%d 0 obj\n%s\nendobj\n" % (number, content)
        trailer = f"trailer\n<< /Size {len(objects) + 1} /Root 1 0 R >>\nstartxref\n{len(body)}\n%%EOF\n"
        return body + (index + trailer).encode()

    def png(self) -> bytes:
        import pypdfium2

        with pypdfium2.PdfDocument(self.pdf()) as document:
            return _png(document[0].render(rev_byteorder=True).to_numpy()[:, :, :3])


def _shares(color: str) -> str:
    return " ".join(f"{level / 255:.3f}" for level in bytes.fromhex(color[1:]))


def _stream(keys: str, data: bytes) -> bytes:
    packed = zlib.compress(data)
    return b"<< %s /Filter /FlateDecode /Length %d >>\nstream\n%s\nendstream" % (keys.encode(), len(packed), packed)


def _png(pixels: Pixels) -> bytes:
    def chunk(name: bytes, data: bytes) -> bytes:
        return struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))

    head = struct.pack(">IIBBBBB", pixels.shape[1], pixels.shape[0], 8, 2, 0, 0, 0)  # 8 bits each of three colors
    rows = zlib.compress(b"".join(b"\0" + row.tobytes() for row in pixels))  # The zero says that a row is unfiltered.
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", head) + chunk(b"IDAT", rows) + chunk(b"IEND", b"")
