"""Opens contracts and changes them: terms, meters, groups, ending."""
