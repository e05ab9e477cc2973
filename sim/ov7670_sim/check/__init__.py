"""Anyone's Verilog, between the sensor model and a monitor."""
