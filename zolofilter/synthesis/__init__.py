"""From a band table to second-order sections."""
