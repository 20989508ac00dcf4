import base64
import io

import numpy as np
import pytest
from PIL import Image

from thermogum.errors import InputError
from thermogum.reports.page.photographs import embedded


def content(path):
    return base64.b64decode(embedded(path).partition(",")[2])


def test_a_photograph_is_upright_small_and_without_metadata(tmp_path):
    """Orientation 6 puts the stored image's left edge at the top."""
    stored, exif = Image.new("RGB", (2000, 1000), "white"), Image.Exif()
    stored.paste("black", (0, 0, 500, 1000))
    exif[0x0112], exif[0x010F] = 6, "private"
    stored.save(tmp_path / "a.jpg", exif=exif, comment="private", icc_profile=b"private")
    found = content(tmp_path / "a.jpg")
    shown = Image.open(io.BytesIO(found))
    assert b"private" not in found and not shown.getexif()
    assert shown.size == (700, 1400)
    assert shown.getpixel((350, 100)) == (0, 0, 0)


def test_transparency_is_white_and_16_bits_keep_their_greys(tmp_path):
    Image.new("RGBA", (8, 8)).save(tmp_path / "clear.png")
    Image.fromarray(np.tile(np.arange(0, 64_000, 1000, "uint16"), (8, 1))).save(tmp_path / "16.png")
    assert Image.open(io.BytesIO(content(tmp_path / "clear.png"))).getpixel((4, 4))[0] == 255
    assert 120 < Image.open(io.BytesIO(content(tmp_path / "16.png"))).getpixel((32, 4))[0] < 140


def test_a_file_that_is_missing_cut_short_or_no_image_is_named(tmp_path):
    Image.effect_noise((200, 200), 50).save(cut := tmp_path / "cut.jpg")
    cut.write_bytes(cut.read_bytes()[:2000])
    (tmp_path / "a.heic").write_text("not an image")
    for name, cause in (("no.jpg", "No such"), ("cut.jpg", "truncated"), ("a.heic", "as JPEG")):
        with pytest.raises(InputError, match=f"{name}.*{cause}"):
            embedded(tmp_path / name)
