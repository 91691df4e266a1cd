"""What all three packages share: errors, safe writing, decoding, TOML, and limits on a file's size."""
