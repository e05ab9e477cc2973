# Builds top.bit for a Basys 3. This script has not been run in Vivado. In this folder:
#
#   ov7670 export viewfinder --clk-freq 25MHz --size vga --format yuv422 --console --constraints xdc -o viewfinder.v
#   vivado -mode batch -source build.tcl

read_verilog viewfinder.v
read_verilog top.v
read_xdc basys3.xdc
read_xdc viewfinder.xdc

synth_design -top top -part xc7a35tcpg236-1
opt_design
place_design
route_design
report_utilization -file utilization.txt
report_timing_summary -file timing.txt

foreach check {-setup -hold} {
    if {[get_property SLACK [get_timing_paths $check]] < 0} {
        error "timing is not met; see timing.txt"
    }
}
write_bitstream -force top.bit
