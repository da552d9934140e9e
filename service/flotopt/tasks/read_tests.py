"""What is understood of a laboratory's file, with messages in and out."""

from flotopt.files.lab.from_file import read_lab_file
from flotopt.files.tables.preview import cell_fault, sheet_cells
from flotopt.messages.faults import Faults
from flotopt.messages.value_checks import check_values
from flotopt_client.v1 import fit_pb2 as pb


def read_tests(request: pb.ReadTestsRequest) -> pb.ReadTestsResponse:
    """Raises InvalidInput for a bad request; the faults of the file are in the response."""
    faults = Faults()
    check_values(request, faults)
    if not request.HasField("file"):
        faults.add("file", "is required")
    faults.raise_if_any()
    lab = read_lab_file(request.file)
    lab.understood.faults.extend(cell_fault(fault, lab.sheets) for fault in lab.faults)
    lab.understood.sheets.extend(sheet_cells(lab.sheets))
    return pb.ReadTestsResponse(understood=lab.understood)
