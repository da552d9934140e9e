"""A survey from a CSV file or a workbook, with a row for each stream."""

from fractions import Fraction

from flotopt.files.survey.sieves import read_size
from flotopt.files.survey.table import StreamTable, find_table
from flotopt.files.tables.sheet import Row
from flotopt.messages.faults import refusal
from flotopt.messages.survey.whole import FIELDS
from flotopt.testwork.survey.measurements import NOT_ASSAYS
from flotopt_client.v1 import survey_pb2 as pb
from flotopt_client.v1.fit_pb2 import TestFile


def read_survey_file(file: TestFile) -> tuple[pb.Survey, list[str]]:
    """The survey as written, and what its reader should know. `survey_from_message` checks it."""
    table = find_table(file, _SurveyTable)
    return table.survey(), table.warnings


class _SurveyTable(StreamTable):
    def survey(self) -> pb.Survey:
        measured = self.measured()
        if ("cycle", "") in self.indices:
            cause = "numbers cycles, as a locked-cycle test does; read it with `flotopt cycles`"
            raise refusal(self.sheet.place(self.header, self.indices["cycle", ""]), cause)
        survey = pb.Survey(name=self.name, elements=[q for q in measured if q not in NOT_ASSAYS])
        for row in self.data_rows():
            entry = self._labelled(row, survey.rows[-1].stream if survey.rows else "")
            for what in measured:
                self.fill(row, what, entry, FIELDS.get(what, ""))
            survey.rows.append(entry)
        self.faults.raise_if_any()
        return survey

    def _labelled(self, row: Row, stream_above: str) -> pb.SurveyRow:
        """The rows of a stream's sizes may leave its name to the first of them."""
        entry = pb.SurveyRow(origin=self.sheet.place(row), **self.labels(row))
        if (cell := self.cell(row, "size")).text:
            index = self.indices["size", ""]
            entry.stream = entry.stream or stream_above
            if (microns := self.columns[index].factor) is None:
                self.refuse_header(index, "states no known unit; give sizes in (µm) or (mm)")
            try:
                if (size := read_size(cell, microns or Fraction(1))) is not None:
                    entry.size.CopyFrom(size)
                    entry.size.SetInParent()
            except ValueError as error:
                self.faults.add(self.sheet.place(row, index), str(error))
        return entry
