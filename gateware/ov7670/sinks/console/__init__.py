"""The console, through which a host examines and steers a running board over its serial port."""
