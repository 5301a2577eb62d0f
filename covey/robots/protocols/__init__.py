"""What devices and other programs say on the wire, as plain codecs."""
