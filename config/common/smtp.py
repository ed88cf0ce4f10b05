"""Django's SMTP backend, with logins in UTF-8 (RFC 4616). `smtplib` can send only ASCII ones."""

import smtplib
from base64 import b64encode

from django.core.mail.backends import smtp

_GO_ON, _LOGGED_IN = 334, 235


class _Plain(smtplib.SMTP):
    def login(self, user: str, password: str, *, initial_response_ok: bool = True) -> tuple[int, bytes]:
        if f"{user}{password}".isascii():
            return super().login(user, password, initial_response_ok=initial_response_ok)
        self.ehlo_or_helo_if_needed()
        offered = self.esmtp_features.get("auth", "").upper().split()
        mechanism, answers = ("PLAIN", [f"\0{user}\0{password}"]) if "PLAIN" in offered else ("LOGIN", [user, password])
        code, words = self.docmd("AUTH", mechanism)
        for answer in answers:
            if code == _GO_ON:
                code, words = self.docmd(b64encode(answer.encode(errors="surrogateescape")).decode())
        if code != _LOGGED_IN:
            raise smtplib.SMTPAuthenticationError(code, words)
        return code, words


class _Encrypted(_Plain, smtplib.SMTP_SSL):
    pass


class EmailBackend(smtp.EmailBackend):
    @property
    def connection_class(self) -> type[smtplib.SMTP]:
        return _Encrypted if self.use_ssl else _Plain
