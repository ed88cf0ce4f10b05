from billing.paying.polling import poll
from config.celery import app
from config.common import clock


@app.task
def tick() -> None:
    poll(now=clock.now())
