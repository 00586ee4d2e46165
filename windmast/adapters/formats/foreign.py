"""Formats that windmast does not read. Each is called by its name, with the way to convert it."""

import re

_TO_CSV = "Export it as CSV"
_FOREIGN = {
    rb"\A.{0,80}GRIB...[\x01\x02]": "GRIB. Convert it to netCDF, as with `cdo -f nc copy`",
    rb"\A.{0,80}BUFR...[\x02-\x04]": "BUFR. Convert it to CSV, as with ecCodes or pdbufr",
    rb"\APAR1": f"Parquet. {_TO_CSV}, as with pandas",
    rb"\A\x0e\x03\x13\x01": "HDF4. Convert it to netCDF, as with `h4tonccf`",
    rb"\A\"TOB[123]\"": "Campbell's binary TOB format. Convert it to TOA5 with CardConvert",
    rb"\ASQLite format 3": f"an SQLite database. {_TO_CSV}, as with `sqlite3 -csv -header`",
    rb"\AMATLAB \d": f"a MATLAB file. {_TO_CSV}",
    rb"\A\xd0\xcf\x11\xe0": "an old or locked Excel file. Save it as .xlsx or CSV",
    rb"\A%PDF": "a PDF document. Ask for the data as CSV",
    rb"\A(BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd)": "packed by bzip2, xz, 7-Zip, RAR "
    "or zstd. Unpack it, or use gzip or zip",
    rb"\A.{257}ustar": "a tar archive. Unpack it, or use zip",
    rb"(?i)\A\s*<(!doctype html|html)": "a web page, as from a failed download. Fetch it again",
    rb"\A\s*<\?xml": f"XML. {_TO_CSV} or JSON",
    rb"(?m)^[^,;\n]{0,40}[,;]?\$[A-Z]{2}(MWV|MWD|MDA|VWR),": "a log of NMEA sentences. Convert it "
    "to CSV with a time, a true speed and a direction, as with pynmea2",
    rb'\A\s*\{.*"measurement_location"': "a mast's description in the IEA Task 43 data model, "
    "which is metadata and holds no records. Give it to `windmast init --iea`",
    rb'\A[^\n]*"?REPORT_TYPE"?,[^\n]*"?WND"?,': "NOAA's ISD, whose wind is packed into the cells "
    "of WND. Download the station as Local Climatological Data, or from the Iowa Mesonet",
    rb"(?m)\A[^,;\n]{0,30}\b[A-Z]{4} \d{6}Z (AUTO )?(\d{3}|VRB)\d\d(G\d\d)?(KT|MPS)": "METAR "
    "reports. Download them as a table from the Iowa Environmental Mesonet",
}
_BY_ENDING = {
    ".rld": "NRG's raw RLD format. Export it as text with SymphoniePRO",
    ".rwd": "NRG's raw RWD format. Export it as text with Symphonie Data Retriever",
    ".zph": "ZX's packed ZPH format. Convert it to CSV with Waltz",
    ".wlk": "WeatherLink's own database. Export it as text with WeatherLink",
}


def foreign_format(head: bytes, ending: str) -> str | None:
    """Return a sentence's end on a file that is known not to be readable, from its first bytes."""
    for signature, words in _FOREIGN.items():
        if re.search(signature, head[:20_000].removeprefix(b"\xef\xbb\xbf"), re.DOTALL):
            return f"is {words}."
    is_binary = b"\0" in head[:2000] and not head.startswith((b"\xff\xfe", b"\xfe\xff"))
    return f"is {_BY_ENDING[ending]}." if is_binary and ending in _BY_ENDING else None
