import io

from PIL import Image


def picture(colour="teal", size=(90, 30), kind="PNG", **options):
    content = io.BytesIO()
    Image.new("RGBA" if kind == "PNG" else "RGB", size, colour).save(content, kind, **options)
    return content.getvalue()
