"""Output distributions behind one protocol: GMMs and discrete ones."""
