import logging

from django.db.models import Q

from billing.models.ksef import KsefConnection
from config.celery import app
from config.common import clock

logger = logging.getLogger(__name__)


@app.task
def tick() -> None:
    for connection in KsefConnection.objects.filter(Q(is_on=True) | Q(check_wanted=True)).order_by("pk"):
        # The library is slow to import, and an installation that does not send never needs it.
        from billing.ksef.worker import take_turn

        try:
            take_turn(connection, now=clock.now())
        except Exception:
            # One issuer's fault must not hold up the others. The deadline warnings show what it leaves waiting.
            logger.exception("The KSeF turn of issuer %s failed", connection.issuer_id)
