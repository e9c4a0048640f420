using System.Globalization;
using Probabilistic.Numerics;

namespace Probabilistic.InputOutput;

/// <summary>The columns of a file, and how each is found from what a user calls it.</summary>
internal class Table
{
    private readonly long headerRow;
    private readonly ILookup<string, DataColumn> byName;
    private readonly ILookup<string, DataColumn> byLooseName;
    private readonly Dictionary<int, DataColumn> byPlace;
    private readonly IReadOnlyList<string> names;
    private readonly DataColumn? undecoded;

    public Table(IReadOnlyList<DataColumn> columns, long headerRow, char? separator, bool hasEncoding = false)
    {
        this.headerRow = headerRow;
        Columns = columns;
        Separator = separator;
        names = [.. columns.Select(column => column.Name)];
        byName = columns.ToLookup(column => column.Name);
        byLooseName = columns.ToLookup(column => Cell.Squeezed(column.Name), StringComparer.OrdinalIgnoreCase);
        byPlace = columns.ToDictionary(column => column.Position);
        undecoded = columns.FirstOrDefault(column => !hasEncoding && column.Name.Contains(Cell.Undecoded));
    }

    public IReadOnlyList<DataColumn> Columns { get; }

    /// <summary>Null for one column, and for a file that is not text.</summary>
    public char? Separator { get; }

    public IReadOnlyList<string> Names => undecoded is null ? names : throw NeedsEncoding(undecoded);

    public DataColumn Find(string name)
    {
        ArgumentNullException.ThrowIfNull(name);
        if (Exact(name) is { } exact)
            return exact;
        var loose = Cell.Squeezed(name);
        return Only(name, byLooseName[loose]) ?? AtPlace(loose) ?? throw Unknown(name);
    }

    public override string ToString()
    {
        var least = Columns.Min(column => (int?)column.Count) ?? 0;
        var most = Columns.Max(column => (int?)column.Count) ?? 0;
        var rows = least == most ? Invariant($"{most}") : Invariant($"{least} to {most}");
        return $"{rows} rows of {Mistakes.List(names)}";
    }

    protected virtual DataColumn? Exact(string name) =>
        Only(name, byName[name]) ?? Only(name, byName[Cell.TextMark + name]);

    protected virtual Exception Unknown(string name)
    {
        var unknown = Mistakes.UnknownName("column", name, Names).Message;
        return new KeyNotFoundException(
            Invariant($"{unknown} If these are not the names, set HeaderRow (taken as {headerRow}) or Separator.")
        );
    }

    private DataColumn? AtPlace(string name)
    {
        const string Prefix = "column";
        if (!name.StartsWith(Prefix, StringComparison.OrdinalIgnoreCase))
            return null;
        return int.TryParse(name.AsSpan(Prefix.Length), NumberStyles.None, CultureInfo.InvariantCulture, out var place)
            ? byPlace.GetValueOrDefault(place)
            : null;
    }

    private static DataColumn? Only(string name, IEnumerable<DataColumn> matches)
    {
        if (matches.Count() <= 1)
            return matches.FirstOrDefault();
        var places = string.Join(" and ", matches.Take(10).Select(column => column.Position));
        throw new FormatException(
            $"'{name}' is the name of columns {places}. "
                + Invariant($"Ask for one by its place, as \"column {matches.First().Position}\".")
        );
    }

    private FormatException NeedsEncoding(DataColumn column) =>
        Cell.Fault(headerRow, Invariant($"{column.Position}"), column.Name, Cell.EncodingAdvice);
}
