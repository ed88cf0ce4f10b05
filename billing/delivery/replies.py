"""Reads a mail server's refusal: whose fault is it, and will it pass?"""

import re
import smtplib
from enum import Enum, auto

_ADDRESS = re.compile(r"[^\s<>]+@[^\s<>]+")
# RFC 3463: a class, a subject and a detail.
_STATUS = re.compile(r"(?<![\d.])[45]\.(\d{1,3}\.\d{1,3})(?![\d.])")
# The sender's address; the server itself, but for a message too big; congestion or a quota; policy and logins.
_OUR_STATUSES = re.compile(r"1\.[78]|3\.[^4]|4\.5|7\.\d+")
# The recipient's address, and the recipient's mailbox.
_THEIR_STATUSES = re.compile(r"1\.([1-6]|10)|2\.[12]")
# The service is closing, or wants a login or encryption.
_OUR_CODES = {421, 454, 530, 534, 535, 538}
# For servers that give no status, or a vague one.
_OUR_WORDS = re.compile(
    r"relay|authenticat|sender|spam|block ?list|black ?list|(daily|hourly|rate|sending) ?(limit|quota)|too many|limit wysy",
    re.IGNORECASE,
)


class Fault(Enum):
    # Of our account, our settings or our server: the next message would meet it too.
    OURS = auto()
    # Of this recipient or this message.
    PASSING = auto()
    FINAL = auto()


def fault_in(error: Exception) -> Fault:
    reply = _reply(error)
    if reply is None:
        # The first is an address that cannot be written, and the rest a connection that broke.
        return Fault.FINAL if isinstance(error, ValueError) else Fault.PASSING
    code, words = reply
    status = found[1] if (found := _STATUS.search(words)) else ""
    sounds_ours = _OUR_WORDS.search(_ADDRESS.sub("", words)) and not _THEIR_STATUSES.fullmatch(status)
    is_ours = isinstance(error, smtplib.SMTPSenderRefused) or code in _OUR_CODES or _OUR_STATUSES.fullmatch(status)
    if is_ours or sounds_ours:
        return Fault.OURS
    return Fault.FINAL if code >= 500 else Fault.PASSING


def quoted(error: Exception) -> str:
    """Gives the server's own words, less any address in them."""
    reply = _reply(error)
    text = f"{reply[0]} {reply[1]}" if reply else str(error) or type(error).__name__
    return _ADDRESS.sub("…", " ".join(text.replace("\0", "").split()))[:300]


def _reply(error: Exception) -> tuple[int, str] | None:
    words: bytes | str
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        code, words = next(iter(error.recipients.values()))
    elif isinstance(error, smtplib.SMTPResponseException):
        code, words = error.smtp_code, error.smtp_error
    else:
        return None
    return code, words.decode(errors="replace") if isinstance(words, bytes) else words
