"""The model beside observed figures: made to reproduce them (`align`), or judged by them (`compare`)."""
