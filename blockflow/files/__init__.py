"""Graph files in and out, their schema, and finding block types."""
