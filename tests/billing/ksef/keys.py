"""Throwaway keys and self-signed certificates."""

from datetime import UTC, datetime
from functools import cache

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa

from billing.ksef.certificates import KeyPair

PEM = serialization.Encoding.PEM
SERIAL = 0x01F20A5D352AE590
# KSeF's certificates differ in their key usage: the first is digital signature, and the second non-repudiation.
USAGES = {"Login": 1, "Offline": 2, "Next offline": 2}


@cache
def key_of(name, kind):
    return rsa.generate_private_key(65537, 2048) if kind == "rsa" else ec.generate_private_key(ec.SECP256R1())


def certificate_of(name, kind="ec", until="2030-01-01"):
    return _certificate(name, kind, until)


@cache
def _certificate(name, kind, until):
    key, subject = key_of(name, kind), x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    last = datetime.fromisoformat(until).replace(tzinfo=UTC)
    builder = x509.CertificateBuilder(
        subject, subject, key.public_key(), SERIAL, datetime(2020, 1, 1, tzinfo=UTC), last
    )
    if bit := USAGES.get(name):
        builder = builder.add_extension(x509.KeyUsage(*(each == bit for each in range(1, 10))), critical=True)
    return builder.sign(key, hashes.SHA256())


def key_file(name, kind="ec", password=None, encoding=PEM):
    lock = serialization.BestAvailableEncryption(password.encode()) if password else serialization.NoEncryption()
    return key_of(name, kind).private_bytes(encoding, serialization.PrivateFormat.PKCS8, lock)


def pair_of(name, kind="ec", until="2030-01-01"):
    return KeyPair(certificate_of(name, kind, until).public_bytes(PEM).decode(), key_file(name, kind).decode())
