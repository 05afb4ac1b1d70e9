"""Reference studies: a protocol, several readers, their agreement, approval and export."""
