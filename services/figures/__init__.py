"""A fit's figures. `catalogue` lists them, and imports matplotlib only when one is drawn."""
