"""An invoice in the national FA(3) structure, written from its frozen data alone."""
