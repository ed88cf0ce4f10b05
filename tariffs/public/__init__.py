"""Pages for anybody: price lists and the calculator."""
