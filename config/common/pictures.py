"""Opens a picture that somebody sent, within limits."""

import io

from PIL import Image, ImageFile, ImageOps

from config.common.refusal import N_, Refusal


def pixels_of(data: bytes, *, box: tuple[int, int], megabytes: int, megapixels: int) -> Image.Image:
    """Upright, on white and within the box, with none of the file's metadata: a phone's tells where it was taken."""
    if len(data) > megabytes * 2**20:
        raise Refusal(N_("The picture is over %(limit)s MB."), limit=megabytes)
    too_large = Refusal(N_("The picture is over %(limit)s megapixels."), limit=megapixels)
    # Importing WeasyPrint turns this on for the whole process, and a file cut short would pass for a picture.
    ImageFile.LOAD_TRUNCATED_IMAGES = False
    try:
        image = Image.open(io.BytesIO(data), formats=["JPEG", "PNG", "WEBP"])
        if image.width * image.height > megapixels * 10**6:
            raise too_large
        # Shrunk early, to save memory. It may yet be turned, so either side may be the long one.
        image.thumbnail((2 * max(box), 2 * max(box)), reducing_gap=1)
        picture = ImageOps.exif_transpose(image).convert("RGBA")
    except Image.DecompressionBombError as error:
        raise too_large from error
    except (OSError, ValueError, SyntaxError) as error:
        raise Refusal(N_("This is not a JPEG, PNG or WebP picture.")) from error
    picture.thumbnail(box, Image.Resampling.LANCZOS)
    paper = Image.new("RGB", picture.size, "white")
    paper.paste(picture, mask=picture)
    return paper
