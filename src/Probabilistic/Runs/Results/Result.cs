using System.Globalization;
using Probabilistic.Runs;

namespace Probabilistic;

/// <summary>What every algorithm returns. It prints as a table, followed by its warnings.</summary>
public abstract partial class Result
{
    private protected Result(Provenance provenance) => Provenance = provenance;

    /// <summary>The method that was run and, where the library chose, why.</summary>
    public string Method => Provenance.Method;

    /// <summary>The seed that repeats this result.</summary>
    public long Seed => Provenance.Seed;

    /// <summary>The executor that ran the model.</summary>
    public Execution Execution => Provenance.Execution;

    internal string HowItRan => Execution == Execution.Coroutines ? "on coroutines" : "vectorised";

    /// <summary>False if the run was cancelled, and this is what it had reached.</summary>
    public bool IsComplete => Provenance.IsComplete;

    /// <summary>Reasons not to believe the result, each with its remedy.</summary>
    public IReadOnlyList<string> Warnings => Provenance.Warnings;

    internal Provenance Provenance { get; }

    /// <summary>The lines above the table.</summary>
    internal abstract IEnumerable<string> Headline { get; }

    /// <summary>The table, headings first.</summary>
    internal abstract IEnumerable<string[]> Rows { get; }

    /// <inheritdoc/>
    public sealed override string ToString() =>
        PrintedTable.Of(Headline.Prepend(Invariant($"{Method} (seed {Seed}, {HowItRan})")), [.. Rows], Warnings);

    /// <summary>Four significant digits, without an exponent where a reader would not expect one.</summary>
    internal static string Figure(double value) =>
        double.IsNaN(value) ? "-"
        : Math.Abs(value) is >= 1e4 and < 1e9 ? Invariant($"{value:F0}")
        : Invariant($"{value:G4}");

    /// <summary>The same, but with more digits where four would hide the value's own spread.</summary>
    internal static string FigureBeside(double value, double sd)
    {
        var digits = Math.Ceiling(Math.Log10(Math.Abs(value) / sd)) + 2;
        return digits is > 5 and <= 17
            ? value.ToString(Invariant($"G{digits}"), CultureInfo.InvariantCulture)
            : Figure(value);
    }
}
