"""The checked description of a plant: its units and what each can do, its buses, cables and fuels."""
