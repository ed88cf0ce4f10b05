from django.dispatch import Signal

# Sent with `area_ids` after an import, which stores its rows in bulk and so sends no `post_save`.
calorific_imported = Signal()
