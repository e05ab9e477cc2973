"""OmniVision's reference values, as Linux's ov7670.c leaves them in the sensor.

Most are undocumented, and only the whole set is known to give good exposure and colour. So all of
it is written, even where a value is also that after reset: revisions of the chip differ in those.
"""

from sccb_master import Write

from ..sensor import registers as reg
from ..sensor.register_file import FieldValues

_GROUPS = {
    "exposure": """
        GAIN=00 AECH=00 COM4=40 COM9=38 BD50MAX=05 BD60MAX=07 AEW=95 AEB=33 VPT=E3 HAECC1=78
        HAECC2=68 RSVD_A1=03 HAECC3=D8 HAECC4=D8 HAECC5=F0 HAECC6=90 HAECC7=94""",
    "analogue": """
        COM5=61 COM6=4B RSVD_16=02 MVFP=07 ADCCTR1=02 ADCCTR2=91 RSVD_29=07 CHLF=0B ARBLM=11
        RSVD_35=0B ADC=1D ACOM=71 OFON=2A COM12=78 RSVD_4D=40 RSVD_4E=20 GFIX=00 REG74=10
        RSVD_8D=4F RSVD_8E=00 RSVD_8F=00 RSVD_90=00 RSVD_91=00""",
    "black level": "RSVD_B0=84 ABLC1=0C RSVD_B2=0E THL_ST=82 RSVD_B8=0A",
    "white balance": """
        AWBC1=0A AWBC2=F0 AWBC3=34 AWBC4=58 AWBC5=28 AWBC6=3A RSVD_59=88 RSVD_5A=88 RSVD_5B=44
        RSVD_5C=67 RSVD_5D=49 RSVD_5E=0E AWBCTR3=0A AWBCTR2=55 AWBCTR1=11 AWBCTR0=9F GGAIN=40
        BLUE=40 RED=60""",
    # COM16 comes first: it switches the loops that would undo a manual EDGE or DNSTH.
    "edges and noise": """
        COM16=38 EDGE=00 REG75=05 REG76=E1 DNSTH=00 REG77=01 REG4B=09 SATCTR=60 CONTRAS=40""",
    "other": """
        COM11=12 NT_CTRL=88 RSVD_96=00 RSVD_97=30 RSVD_98=20 RSVD_99=30 RSVD_9A=84 RSVD_9B=29
        RSVD_9C=03 RSVD_78=04""",
}

#: In the order of writing. The controls go on top.
REFERENCE: FieldValues = {
    **{
        reg.lookup(name).byte: int(value, 16)
        for group in _GROUPS.values()
        for name, value in (entry.split("=") for entry in group.split())
    },
    reg.COM8.byte: reg.COM8.FAST.mask | reg.COM8.UNLIMITED_STEP.mask,
    reg.COM13.GAMMA: 1,
    reg.COM13.AUTO_SATURATION: 1,
    reg.MTXS.AUTO_CENTER: 1,
}

_INDEX, _DATA = reg.lookup("RSVD_79"), reg.lookup("RSVD_C8")
_HIDDEN = "01=F0 0F=00 10=7E 0A=80 0B=01 0C=0F 0D=20 09=80 02=C0 03=40 05=30"
_LAST_INDEX = 0x26

#: Indirect registers: each takes its index in one register, and then its value in another.
HIDDEN_TABLE = (
    *(
        Write(register.address, int(number, 16))
        for entry in _HIDDEN.split()
        for register, number in zip((_INDEX, _DATA), entry.split("="), strict=True)
    ),
    Write(_INDEX.address, _LAST_INDEX),
)
