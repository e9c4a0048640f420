using System.Diagnostics;
using System.Text.RegularExpressions;

namespace Probabilistic.Modelling;

/// <summary>
/// A named place in a model's source. Equal sites are one object, so particles compare them by reference.
/// </summary>
internal sealed partial class Site
{
    private const int RecentCount = 1024;
    private static readonly WeakCache<string, string> Names = new(name => new string(name.AsSpan()));
    private static readonly WeakCache<(string Name, string File, int Line), Site> Known = new(key => new Site(
        key.Name,
        key.File,
        key.Line
    ));
    private static readonly Lookup?[] Recent = new Lookup?[RecentCount];

    private Site(string name, string file, int line)
    {
        Name = Intern(name);
        File = file;
        Line = line;
    }

    /// <summary>Interned, so that names too compare by reference.</summary>
    public string Name { get; }

    public string File { get; }

    public int Line { get; }

    /// <summary>Whether its name is that of a vector's entry, other than the first.</summary>
    public bool IsLaterEntry => Name.EndsWith(']') && !Name.EndsWith("[0]", StringComparison.Ordinal);

    /// <summary>
    /// Every particle asks at every checkpoint, so the last answer for a line is kept, by the identity of its literals.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Site At(string? name, string expression, string file, int line)
    {
        var recent = Recent[RecentPlace(expression, line)];
        return
            recent is not null
            && ReferenceEquals(recent.Expression, expression)
            && ReferenceEquals(recent.File, file)
            && recent.Site.Line == line
            && recent.Name == name
            ? recent.Site
            : Find(name, expression, file, line);
    }

    /// <summary>
    /// The innermost line on the stack that is not the library's or the framework's. Optimised code does not always
    /// know its line, and <paramref name="before"/> then stands in.
    /// </summary>
    public static string OfCaller(Site? before = null)
    {
        var frame = new StackTrace(fNeedFileInfo: true)
            .GetFrames()
            .FirstOrDefault(frame =>
                DiagnosticMethodInfo.Create(frame) is { DeclaringAssemblyName: { } assembly }
                && assembly != typeof(Site).Assembly.FullName
                && !assembly.StartsWith("System.", StringComparison.Ordinal)
            );
        if (frame?.GetFileName() is { } file)
            return Place(file, frame.GetFileLineNumber());
        if (before is not null)
            return $"a line soon after {before}";
        return frame is null ? "an unknown line" : $"a line of {DiagnosticMethodInfo.Create(frame)?.DeclaringTypeName}";
    }

    /// <summary>The one string that stands for a name. Unlike <see cref="string.Intern"/>'s, it can be collected.</summary>
    public static string Intern(string name) => Names[name];

    public Site Renamed(string name) => Named(name, File, Line);

    public Site Entry(int index) => Renamed(Invariant($"{Name}[{index}]"));

    public Site Entry(int row, int column) => Renamed(Invariant($"{Name}[{row},{column}]"));

    public override string ToString() => $"'{Name}' ({Place(File, Line)})";

    /// <summary>The length sets apart most checkpoints that share a line.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int RecentPlace(string expression, int line) => (line + 131 * expression.Length) & (RecentCount - 1);

    private static string Place(string file, int line)
    {
        var fileName = file.Length == 0 ? "cell" : file[(file.LastIndexOfAny(['/', '\\']) + 1)..];
        return Invariant($"{fileName}:{line}");
    }

    public static Site Named(string name, string file, int line) => Known[(name, file, line)];

    private static Site Find(string? name, string expression, string file, int line)
    {
        if (name is not null && string.IsNullOrWhiteSpace(name))
            throw new ModelException(
                $"The checkpoint at {Place(file, line)} has an empty name. Give it a name, or leave `name:` out."
            );
        var site = Named(name ?? NameOf(expression), file, line);
        Recent[RecentPlace(expression, line)] = new Lookup(name, expression, file, site);
        return site;
    }

    private static string NameOf(string expression)
    {
        var variable = Variable().Match(expression);
        return variable.Success ? variable.Groups["name"].Value : expression.Trim();
    }

    // An optional type, a dotted name, then any indices.
    [GeneratedRegex(
        @"^\s*(?:out\s+)?(?:(?!new\b)[\w.]+(?:\[,*\])?\??\s+)?@?(?<name>[\p{L}_][\w.]*)\s*(?:\[(?>[^\[\]]+|(?<open>\[)|(?<-open>\]))*(?(open)(?!))\]\s*)*$"
    )]
    private static partial Regex Variable();

    private sealed record Lookup(string? Name, string Expression, string File, Site Site);
}
