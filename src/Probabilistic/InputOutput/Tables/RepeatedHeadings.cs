namespace Probabilistic.InputOutput;

/// <summary>Drops a header that comes again, on each page or where files were joined, with its titles and units.</summary>
internal static class RepeatedHeadings
{
    public static IEnumerable<DataRow> Without(IEnumerable<DataRow> rows, TableLayout layout)
    {
        // Pages and tables are numbered, so titles are matched without their digits.
        static string Form(DataRow row) => string.Concat(Joined(row).Where(letter => !char.IsAsciiDigit(letter)));
        var forms = layout.Heading.Select(Form).ToHashSet();
        var initials = layout.Heading.Select(Initial).Append('\uFEFF').ToHashSet();
        var names = Joined(layout.Header).TrimStart('\t');

        List<DataRow> held = [];
        IEnumerable<DataRow> Released() => held.Exists(row => Joined(row).TrimStart('\t') == names) ? [] : held;
        foreach (var row in rows)
        {
            if (row.IsBlank ? held.Count > 0 : initials.Contains(Initial(row)) && forms.Contains(Form(row)))
            {
                held.Add(row);
                continue;
            }
            if (held.Count > 0)
            {
                foreach (var kept in Released())
                    yield return kept;
                held.Clear();
            }
            yield return row;
        }
        foreach (var kept in Released())
            yield return kept;
    }

    private static char Initial(DataRow row) => row.First.FirstOrDefault();

    private static string Joined(DataRow row) => string.Join('\t', row.Cells).TrimStart('\uFEFF').TrimEnd('\t');
}
