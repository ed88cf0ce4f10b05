from tests.routes import EVERYBODY, LOGGED_IN, NOBODY

RULES = [
    (EVERYBODY, "account_login account_logout account_inactive account_reset_password account_reset_password_done"),
    (EVERYBODY, "account_reset_password_from_key account_reset_password_from_key_done"),
    (LOGGED_IN, "account_change_password account_reauthenticate mfa_index"),
    (LOGGED_IN, "mfa_activate_totp mfa_generate_recovery_codes"),
    # Without a login that is half done, it only sends people on.
    (LOGGED_IN, "mfa_authenticate"),
    # A sensitive step asks for the password again, not for a code.
    (NOBODY, "mfa_reauthenticate"),
    # These take an app. tests/security/test_second_factor.py walks them.
    (NOBODY, "mfa_deactivate_totp mfa_view_recovery_codes mfa_download_recovery_codes"),
]


def arguments(contract):
    return {"account_reset_password_from_key": {"uidb36": "1", "key": "wrong"}}
