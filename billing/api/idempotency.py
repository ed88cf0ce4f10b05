"""Answers a repeated Idempotency-Key as the first time, without doing the work again."""

import hashlib
from collections.abc import Callable
from datetime import timedelta

from django.db import transaction
from django.http import HttpResponse
from ninja.params.functions import Header as header
from pydantic import BaseModel

from billing.api.callers import Call
from billing.api.errors import answer_error
from billing.models.api import ApiAnswer
from config.common import clock
from config.common.refusal import Refusal

KEPT = timedelta(days=30)


def _json(body: str, status: int) -> HttpResponse:
    return HttpResponse(body, status=status, content_type="application/json")


def once(request: Call, key: str, create: Callable[[], BaseModel]) -> HttpResponse:
    """Stores the answer, a refusal too, in the transaction that does the work."""
    request.auth.check_can_write()
    if not key:
        return _json(create().model_dump_json(by_alias=True), 201)
    token, now = request.auth.token, clock.now()
    token.answers.filter(at__lt=now - KEPT).delete()
    with transaction.atomic():
        # A twin that is still at work holds the unique index, so this waits for its answer.
        answer, is_first = ApiAnswer.objects.get_or_create(
            token=token, sha256=hashlib.sha256(f"{request.path} {key}".encode()).hexdigest(), defaults={"at": now}
        )
        if is_first:
            try:
                with transaction.atomic():
                    answer.status, answer.body = 201, create().model_dump_json(by_alias=True)
            except Refusal as refusal:
                refused = answer_error(request, refusal)
                answer.status, answer.body = refused.status_code, refused.content.decode()
            answer.save()
    response = _json(answer.body, answer.status)
    if not is_first:
        response["Idempotent-Replayed"] = "true"
    return response


KEY = header("", alias="Idempotency-Key", max_length=255, description="Sent again, it gets the first answer.")
