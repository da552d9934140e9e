"""What is understood of a laboratory's file, with messages in and out."""

from flotopt.files.lab.from_file import read_test_file
from flotopt.files.tables.preview import cell_fault, sheet_cells
from flotopt.files.tables.source import read_sheets
from flotopt.messages.faults import Faults, InvalidInput
from flotopt.messages.value_checks import check_values
from flotopt_client.v1 import fit_pb2 as pb


def read_tests(request: pb.ReadTestsRequest) -> pb.ReadTestsResponse:
    """Raises InvalidInput for a bad request; the faults of the file are in the response."""
    faults = Faults()
    check_values(request, faults)
    if not request.HasField("file"):
        faults.add("file", "is required")
    faults.raise_if_any()
    response, sheets = pb.ReadTestsResponse(), []
    try:
        sheets = read_sheets(request.file.content, request.file.name or "file", False)
        response.understood.notes.extend(read_test_file(request.file)[1])
    except InvalidInput as error:
        response.understood.faults.extend(cell_fault(fault, sheets) for fault in error.faults)
    response.understood.sheets.extend(sheet_cells(sheets))
    return response
