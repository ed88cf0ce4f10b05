"""One PDF against the same HTML and stylesheet through plain WeasyPrint, and the memory that many of them take."""

import gc
import resource
import sys
import time
from collections.abc import Callable
from itertools import cycle, islice
from pathlib import Path

from billing.documents import pdf
from billing.models import Invoice
from config.common.pango import load_weasyprint

WARM_UP, MOST_TIMED, ROUND = 3, 40, 10


def plain(invoice: Invoice) -> bytes:
    """Untagged, in the system's sans-serif, with everything set up afresh."""
    weasyprint = load_weasyprint()
    rules = weasyprint.CSS(string=pdf.stylesheet())
    return weasyprint.HTML(string=pdf.render_html(invoice)).write_pdf(stylesheets=[rules])


def measure(invoices: list[Invoice], *, count: int) -> dict[str, float]:
    """Times are of the CPU, on up to 40 invoices that the renderer has not seen. Memory is over `count` renders,
    from the end of their first fifth, by when the caches are full."""
    for invoice in invoices[:WARM_UP]:
        pdf.render_pdf(invoice)
        plain(invoice)
    timed = invoices[WARM_UP:][: min(count, MOST_TIMED)] or invoices
    ours = theirs = 0.0
    # By turns, so that a busy spell of the machine slows both.
    for start in range(0, len(timed), ROUND):
        ours += _seconds(pdf.render_pdf, timed[start : start + ROUND])
        theirs += _seconds(plain, timed[start : start + ROUND])
    sizes = []
    for invoice in islice(cycle(invoices), count):
        pdf.render_pdf(invoice)
        sizes.append(_resident_mb())
    early = max(sizes[: count // 5 + 1])
    return {
        "pdf_ms": 1000 * ours / len(timed),
        "plain_ms": 1000 * theirs / len(timed),
        "ratio": ours / theirs,
        "memory_mb": early,
        "memory_growth_mb": max(sizes) - early,
    }


def _seconds(render: Callable[[Invoice], bytes], invoices: list[Invoice]) -> float:
    gc.collect()
    began = time.process_time()
    for invoice in invoices:
        render(invoice)
    return time.process_time() - began


def _resident_mb() -> float:
    statm = Path("/proc/self/statm")
    if statm.exists():
        return int(statm.read_text().split()[1]) * resource.getpagesize() / 2**20
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
