"""The one engine: table and model file → closure → prices → quantities and consumption → accounts → results."""
