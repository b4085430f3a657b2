"""The only code that calls the problem's functions. It counts the calls, and stores their cuts."""
