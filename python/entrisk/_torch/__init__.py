"""Everything that needs torch. Importing this package imports torch, or names its extra."""

from entrisk._base.optional import require

torch = require("torch", "torch", 'backend="torch"')
