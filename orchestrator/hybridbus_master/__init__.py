"""An FMI master for units that share a DC bus. It knows no device."""
