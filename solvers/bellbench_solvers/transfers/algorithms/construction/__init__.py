"""The construction of section 4.1 of Bögl, Doerner and Parragh, which `greedy` and `bogl` share."""
