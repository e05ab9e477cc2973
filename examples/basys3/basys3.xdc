# The pins of top.v. The balls are those of Digilent's Basys-3-Master.xdc.

set_property -dict {PACKAGE_PIN W5  IOSTANDARD LVCMOS33} [get_ports {osc}]
set_property -dict {PACKAGE_PIN U18 IOSTANDARD LVCMOS33} [get_ports {button}]
set_property -dict {PACKAGE_PIN U16 IOSTANDARD LVCMOS33} [get_ports {led}]
create_clock -period 10.000 [get_ports osc]

# The USB serial port.
set_property -dict {PACKAGE_PIN B18 IOSTANDARD LVCMOS33} [get_ports {uart_rx}]
set_property -dict {PACKAGE_PIN A18 IOSTANDARD LVCMOS33} [get_ports {uart_tx}]

# The camera's data, on Pmod JB.
set_property -dict {PACKAGE_PIN A14 IOSTANDARD LVCMOS33} [get_ports {d[0]}] ;# JB1
set_property -dict {PACKAGE_PIN A16 IOSTANDARD LVCMOS33} [get_ports {d[1]}] ;# JB2
set_property -dict {PACKAGE_PIN B15 IOSTANDARD LVCMOS33} [get_ports {d[2]}] ;# JB3
set_property -dict {PACKAGE_PIN B16 IOSTANDARD LVCMOS33} [get_ports {d[3]}] ;# JB4
set_property -dict {PACKAGE_PIN A15 IOSTANDARD LVCMOS33} [get_ports {d[4]}] ;# JB7
set_property -dict {PACKAGE_PIN A17 IOSTANDARD LVCMOS33} [get_ports {d[5]}] ;# JB8
set_property -dict {PACKAGE_PIN C15 IOSTANDARD LVCMOS33} [get_ports {d[6]}] ;# JB9
set_property -dict {PACKAGE_PIN C16 IOSTANDARD LVCMOS33} [get_ports {d[7]}] ;# JB10

# Its other pins, on Pmod JC. JC7 is a clock input. The pulls keep loose wires quiet.
set_property -dict {PACKAGE_PIN K17 IOSTANDARD LVCMOS33 PULLDOWN true} [get_ports {vsync}] ;# JC1
set_property -dict {PACKAGE_PIN M18 IOSTANDARD LVCMOS33 PULLDOWN true} [get_ports {href}] ;# JC2
set_property -dict {PACKAGE_PIN N17 IOSTANDARD LVCMOS33} [get_ports {sio_c}] ;# JC3
set_property -dict {PACKAGE_PIN P18 IOSTANDARD LVCMOS33 PULLUP true} [get_ports {sio_d}] ;# JC4
set_property -dict {PACKAGE_PIN L17 IOSTANDARD LVCMOS33 PULLDOWN true} [get_ports {pclk}] ;# JC7
set_property -dict {PACKAGE_PIN M19 IOSTANDARD LVCMOS33} [get_ports {pwdn}] ;# JC8
set_property -dict {PACKAGE_PIN P17 IOSTANDARD LVCMOS33} [get_ports {reset_n}] ;# JC9
set_property -dict {PACKAGE_PIN R18 IOSTANDARD LVCMOS33} [get_ports {xclk}] ;# JC10

# The VGA socket.
set_property -dict {PACKAGE_PIN G19 IOSTANDARD LVCMOS33} [get_ports {vga_r[0]}]
set_property -dict {PACKAGE_PIN H19 IOSTANDARD LVCMOS33} [get_ports {vga_r[1]}]
set_property -dict {PACKAGE_PIN J19 IOSTANDARD LVCMOS33} [get_ports {vga_r[2]}]
set_property -dict {PACKAGE_PIN N19 IOSTANDARD LVCMOS33} [get_ports {vga_r[3]}]
set_property -dict {PACKAGE_PIN J17 IOSTANDARD LVCMOS33} [get_ports {vga_g[0]}]
set_property -dict {PACKAGE_PIN H17 IOSTANDARD LVCMOS33} [get_ports {vga_g[1]}]
set_property -dict {PACKAGE_PIN G17 IOSTANDARD LVCMOS33} [get_ports {vga_g[2]}]
set_property -dict {PACKAGE_PIN D17 IOSTANDARD LVCMOS33} [get_ports {vga_g[3]}]
set_property -dict {PACKAGE_PIN N18 IOSTANDARD LVCMOS33} [get_ports {vga_b[0]}]
set_property -dict {PACKAGE_PIN L18 IOSTANDARD LVCMOS33} [get_ports {vga_b[1]}]
set_property -dict {PACKAGE_PIN K18 IOSTANDARD LVCMOS33} [get_ports {vga_b[2]}]
set_property -dict {PACKAGE_PIN J18 IOSTANDARD LVCMOS33} [get_ports {vga_b[3]}]
set_property -dict {PACKAGE_PIN P19 IOSTANDARD LVCMOS33} [get_ports {vga_hsync}]
set_property -dict {PACKAGE_PIN R19 IOSTANDARD LVCMOS33} [get_ports {vga_vsync}]

set_property CONFIG_VOLTAGE 3.3 [current_design]
set_property CFGBVS VCCO [current_design]
