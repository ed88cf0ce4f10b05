"""Commands that load tariffs and calorific values, and answer quotes."""
