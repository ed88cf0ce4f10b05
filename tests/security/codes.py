"""An authenticator app, by RFC 6238."""

import base64
import time

from cryptography.hazmat.primitives.hashes import SHA1
from cryptography.hazmat.primitives.twofactor.totp import TOTP


def code_for(secret, *, seconds_ahead=0):
    """A code works once. For a second login within half a minute, ask for the one 30 seconds ahead."""
    return TOTP(base64.b32decode(secret), 6, SHA1(), 30).generate(time.time() + seconds_ahead).decode()
