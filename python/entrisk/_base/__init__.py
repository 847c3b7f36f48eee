"""What every layer shares: errors, input checks, stored state and optional imports."""
