"""Reads the certificate and the private key that staff upload."""

from dataclasses import dataclass, field
from datetime import date, datetime

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from django.utils import timezone

from config.common.refusal import N_, Refusal

_PEM = b"-----BEGIN"
_QUALIFIED = x509.ObjectIdentifier("1.3.6.1.5.5.7.1.3")


@dataclass(frozen=True)
class KeyPair:
    """Both in PEM."""

    certificate: str
    key: str = field(repr=False)


@dataclass(frozen=True)
class Summary:
    """What may be shown of a certificate."""

    subject: str
    serial: str
    last_day: date
    # KSeF's two types differ in key usage: digital signature to log in, and non-repudiation to sign offline.
    may_log_in: bool = True
    may_sign_offline: bool = True


def read_pair(certificate_file: bytes, key_file: bytes, password: str, *, now: datetime) -> KeyPair:
    certificate, key = _read_certificate(certificate_file), _read_key(key_file, password)
    if key.public_key() != certificate.public_key():
        raise Refusal(N_("This private key belongs to another certificate."))
    if certificate.not_valid_after_utc < now:
        raise Refusal(N_("This certificate expired on %(day)s."), day=_last_day(certificate))
    pem = serialization.Encoding.PEM
    return KeyPair(
        certificate.public_bytes(pem).decode(),
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()).decode(),
    )


def summary_of(pem: str) -> Summary:
    certificate = x509.load_pem_x509_certificate(pem.encode())
    names = certificate.subject.get_attributes_for_oid(x509.NameOID.COMMON_NAME)
    subject = str(names[0].value) if names else certificate.subject.rfc4514_string()
    extensions = {each.oid: each.value for each in certificate.extensions}
    usage = extensions.get(x509.KeyUsage.oid)
    return Summary(
        subject,
        f"{certificate.serial_number:016X}",
        _last_day(certificate),
        # A qualified seal logs in too, though its usage may be non-repudiation alone.
        may_log_in=usage is None or usage.digital_signature or _QUALIFIED in extensions,
        may_sign_offline=usage is None or (usage.content_commitment and _QUALIFIED not in extensions),
    )


def _last_day(certificate: x509.Certificate) -> date:
    return timezone.localdate(certificate.not_valid_after_utc)


def _read_certificate(content: bytes) -> x509.Certificate:
    load = x509.load_pem_x509_certificate if _PEM in content else x509.load_der_x509_certificate
    try:
        return load(content)
    except (ValueError, x509.InvalidVersion):
        raise Refusal(N_("This file is not a certificate. Choose the .crt file.")) from None


def _read_key(content: bytes, password: str) -> rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey:
    load = serialization.load_pem_private_key if _PEM in content else serialization.load_der_private_key
    try:
        try:
            key = load(content, None)
        except TypeError:
            key = load(content, password.encode())
    except (TypeError, ValueError, UnsupportedAlgorithm):
        raise Refusal(N_("The private key cannot be read. Check that it is the .key file, and its password.")) from None
    if not isinstance(key, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey):
        raise Refusal(N_("KSeF takes only RSA and elliptic-curve keys."))
    return key
