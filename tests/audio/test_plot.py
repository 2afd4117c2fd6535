from xml.etree import ElementTree

import av
import numpy as np
import pypdfium2
from matplotlib.figure import Figure

from toneout_host.audio.plot import Panel, save
from toneout_host.signals.tones import page, to_pcm

NAME = "Bâteau (1) <&> \\"


def saved(path):
    panel = Panel("call.wav")
    panel.add(to_pcm(page([1000, 2000], [2, 2], -12)))
    panel.mark({"event": "page", "t": 2.3, "name": NAME, "tones": [1000.0, 2000.0]})
    save([panel, Panel("empty.wav")], path)
    return path


def test_a_png_shows_each_tone_at_its_time_and_pitch(tmp_path):
    with av.open(str(saved(tmp_path / "a.PNG"))) as file:
        pixels = next(file.decode(video=0)).to_ndarray(format="rgb24")
    assert pixels.shape == (924, 1540, 3)
    for column, hz in ((400, 1000), (1200, 2000)):
        row = pixels[130:410, column].sum(1).argmax() + 130
        assert abs((410 - row) / 370 * 3617 - hz) < 25
    title = pixels[10:32, 64:150]
    assert title.min() < 60 and np.median(title) == 255


def test_names_stay_text_in_svg_and_pdf(tmp_path):
    texts = ElementTree.parse(saved(tmp_path / "a.svg")).getroot().itertext()
    assert any(text.startswith(NAME) for text in texts)
    with pypdfium2.PdfDocument(saved(tmp_path / "a.pdf")) as document:
        assert NAME in document[0].get_textpage().get_text_bounded()


def test_a_script_can_still_draw_a_panel_on_its_own_axes():
    panel, axes = Panel("call.wav"), Figure().add_subplot()
    panel.add(to_pcm(page([1000, 2000], [2, 2], -12)))
    panel.mark({"event": "page", "t": 2.3, "name": "Fire", "tones": [1000.0, 2000.0]})
    assert abs(panel.draw(axes).get_clim()[1] + 12) <= 1
    assert [text.get_text() for text in axes.texts] == ["Fire 1000.0/2000.0"]
