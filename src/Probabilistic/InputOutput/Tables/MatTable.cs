using System.Globalization;
using System.Text.RegularExpressions;
using Probabilistic.Numerics;

namespace Probabilistic.InputOutput;

/// <summary>The real vectors and matrices of a .mat file, as columns that each have their own length.</summary>
internal sealed partial class MatTable(MatReader file) : Table(ColumnsOf(file), headerRow: 0, separator: null)
{
    private const string Advice = "Save its numbers as real vectors or matrices, each in a variable of its own.";

    public static MatTable Read(BoundedStream input, ReadOptions options)
    {
        var file = new MatReader(options.MaxBytes);
        file.Read(input);
        if (file.Arrays.Count == 0)
            throw new FormatException($"The .mat file has no real vector or matrix{Skipped(file)}. {Advice}");
        if (file.Arrays.Sum(array => (long)array.SeriesCount) > DataRow.MostCells)
            throw new FormatException(
                Invariant($"The .mat file has more than the limit of {DataRow.MostCells:N0} columns.")
            );
        return new(file);
    }

    public override string ToString() => base.ToString() + Skipped(file);

    protected override DataColumn? Exact(string name)
    {
        // Case tells variables apart, so one that was skipped must not be answered by its namesake.
        if (
            file.Skipped.Exists(variable => variable.Name == name) || file.Arrays.Exists(array => IsMatrix(array, name))
        )
            throw Unknown(name);
        return base.Exact(name) ?? Slice(name);
    }

    protected override Exception Unknown(string name)
    {
        if (file.Skipped.Find(variable => variable.Name == name).Kind is { } kind)
            return new FormatException($"The variable '{name}' is {kind}, and was skipped. {Advice}");
        if (file.Arrays.Find(array => IsMatrix(array, name)) is { } matrix)
            return new FormatException(
                Invariant($"The variable '{name}' is a matrix of {matrix.Rows} by {matrix.Columns}. ")
                    + $"Ask for a column, as \"{name}(:,1)\", or a row, as \"{name}(1,:)\"."
            );
        var names = Mistakes.List(Names);
        return new KeyNotFoundException($"There is no column '{name}'. There are: {names}{Skipped(file)}.");
    }

    private static bool IsMatrix(MatArray array, string name) => array.Name == name && !array.IsVector;

    private static List<DataColumn> ColumnsOf(MatReader file)
    {
        List<DataColumn> columns = [];
        foreach (var array in file.Arrays)
            for (var number = 1; number <= array.SeriesCount; number++)
                columns.Add(array.Series(number, columns.Count + 1));
        return columns;
    }

    private static string Skipped(MatReader file)
    {
        var variables = file.Skipped.Select(variable => $"{Cell.Shown(variable.Name)} ({variable.Kind})");
        return file.Skipped.Count == 0 ? "" : $"; skipped: {Mistakes.List(variables)}";
    }

    [GeneratedRegex(@"^(?<name>.+)\((?::,(?<column>[0-9]{1,9})|(?<row>[0-9]{1,9}),:)\)$")]
    private static partial Regex Subscripts();

    private DataColumn? Slice(string name)
    {
        var parts = Subscripts().Match(name.Replace(" ", "", StringComparison.Ordinal)).Groups;
        if (!parts["name"].Success || file.Arrays.Find(array => array.Name == parts["name"].Value) is not { } array)
            return null;
        var isRow = parts["row"].Success;
        var number = int.Parse(parts[isRow ? "row" : "column"].Value, CultureInfo.InvariantCulture);
        if (number < 1 || number > (isRow ? array.Rows : array.Columns))
            return null;
        return isRow ? array.Row(number, position: 0) : array.Column(number, position: 0);
    }
}
