"""Texts of Django's admin that our catalogue words anew.

Django's Polish puts a model's name, which is in the nominative, where another case or a gender is needed. Ours sets it
after a colon or in brackets. Listing the texts here is what keeps them in the catalogue.
"""

from django.utils.translation import ngettext_lazy

from config.common.refusal import N_

REWORDED = [
    N_("Delete selected %(verbose_name_plural)s"),
    N_("Successfully deleted %(count)d %(items)s."),
    N_("Cannot delete %(name)s"),
    N_("Add another %(verbose_name)s"),
    N_("Added {name} “{object}”."),
    N_("Changed {fields} for {name} “{object}”."),
    N_("Deleted {name} “{object}”."),
    N_("The {name} “{obj}” was added successfully."),
    N_("The {name} “{obj}” was added successfully. You may add another {name} below."),
    N_("The {name} “{obj}” was changed successfully. You may edit it again below."),
    N_("The {name} “{obj}” was changed successfully. You may add another {name} below."),
    N_("The {name} “{obj}” was changed successfully."),
    N_("The %(name)s “%(obj)s” was deleted successfully."),
    N_("%(name)s with ID “%(key)s” doesn’t exist. Perhaps it was deleted?"),
    N_("Add %s"),
    N_("Change %s"),
    N_("View %s"),
    N_("Select all %(total_count)s %(module_name)s"),
    N_("Add %(name)s"),
    N_(
        "Deleting the %(object_name)s '%(escaped_object)s' would result in deleting related objects, but your account doesn't have permission to delete the following types of objects:"
    ),
    N_(
        "Deleting the %(object_name)s '%(escaped_object)s' would require deleting the following protected related objects:"
    ),
    N_(
        'Are you sure you want to delete the %(object_name)s "%(escaped_object)s"? All of the following related items will be deleted:'
    ),
    N_(
        "Deleting the selected %(objects_name)s would result in deleting related objects, but your account doesn't have permission to delete the following types of objects:"
    ),
    N_("Deleting the selected %(objects_name)s would require deleting the following protected related objects:"),
    N_(
        "Are you sure you want to delete the selected %(objects_name)s? All of the following objects and their related items will be deleted:"
    ),
    N_(" By %(filter_title)s "),
    N_("Change selected %(model)s"),
    N_("Add another %(model)s"),
    N_("Delete selected %(model)s"),
    N_("View selected %(model)s"),
    N_("In case you’ve forgotten, you are:"),
    N_("Select %s"),
    N_("Select %s to change"),
    N_("Select %s to view"),
    N_("Logged out"),
    ngettext_lazy(
        "%(count)s %(name)s was changed successfully.", "%(count)s %(name)s were changed successfully.", "count"
    ),
]
