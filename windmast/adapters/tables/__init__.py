"""From bytes to records, for any table: `rows`, then `header`, `body` and `cadence`."""
