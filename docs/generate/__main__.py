"""Renew the committed API pages."""

from docs.generate.plain import write

write()
