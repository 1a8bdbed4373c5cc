"""What every package needs: errors, warnings, units, quantities, names, keys and values."""
