"""Lives each story twice, with its slips and without, and compares the money. See docs/simulation.md."""
