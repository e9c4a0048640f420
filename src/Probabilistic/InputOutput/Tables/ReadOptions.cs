using System.Text;
using Probabilistic.Numerics;

namespace Probabilistic;

/// <summary>Settles what a file leaves open. What is unset is worked out from the file.</summary>
public sealed record ReadOptions
{
    /// <summary>What stands between cells. A space means any run of spaces and tabs.</summary>
    public char? Separator
    {
        get;
        init =>
            field = value is not ('"' or '\r' or '\n')
                ? value
                : throw new ArgumentOutOfRangeException(
                    nameof(Separator),
                    value,
                    "Separator cannot be a quote or a line end."
                );
    }

    /// <summary>A point or a comma. The other one may then group thousands.</summary>
    public char? DecimalMark
    {
        get;
        init =>
            field = value is null or '.' or ','
                ? value
                : throw new ArgumentOutOfRangeException(nameof(DecimalMark), value, "DecimalMark must be '.' or ','.");
    }

    /// <summary>
    /// For text that is not UTF-8 and has no byte-order mark, such as <c>CodePagesEncodingProvider.Instance.GetEncoding(1252)</c>.
    /// </summary>
    public Encoding? Encoding { get; init; }

    /// <summary>
    /// The line or sheet row that names the columns, counted from 1. With 0 none does, and they are "column 1", "column
    /// 2" and so on.
    /// </summary>
    public int? HeaderRow
    {
        get;
        init => field = Mistakes.AtLeast(value, 0);
    }

    /// <summary>
    /// The line or sheet row at which the data start, counted from 1. Rows between the header and it are skipped.
    /// </summary>
    public int? FirstDataRow
    {
        get;
        init => field = Mistakes.AtLeast(value, 1);
    }

    /// <summary>The name of the sheet, for a workbook that has numbers or dates on several.</summary>
    public string? Sheet { get; init; }

    /// <summary>A .NET format for dates held as text, such as "d/M/yyyy".</summary>
    public string? DateFormat { get; init; }

    /// <summary>
    /// What means "missing" besides an empty cell, NA, N/A, #N/A, NaN and null, in any case. "-999" also matches
    /// -999.0.
    /// </summary>
    public IReadOnlyList<string> MissingMarkers
    {
        get;
        init => field = [.. value];
    } = [];

    /// <summary>Whether a blank row below the header is a row of missing values (true) or is skipped (false).</summary>
    public bool? KeepBlankRows { get; init; }

    /// <summary>Whether rows that look like totals, subtotals or a footnote are read as data. Unless so, they are refused.</summary>
    public bool KeepTotals { get; init; }

    /// <summary>The size past which a file is refused: 4 GB unless set. A packed file counts as unpacked.</summary>
    public long MaxBytes
    {
        get;
        init =>
            field =
                value > 0
                    ? value
                    : throw new ArgumentOutOfRangeException(nameof(MaxBytes), value, "MaxBytes must be 1 or more.");
    } = 4_000_000_000;
}
