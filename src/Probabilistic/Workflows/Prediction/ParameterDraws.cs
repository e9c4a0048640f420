using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.Workflows;

/// <summary>
/// The parameter values that a result offers a prediction: one row for a fit, and one for each draw of a posterior.
/// </summary>
/// <param name="Kind">What the result is, for messages.</param>
/// <param name="Names">The columns.</param>
/// <param name="Rows">The values.</param>
internal sealed record ParameterDraws(string Kind, IReadOnlyList<string> Names, double[][] Rows)
{
    public static ParameterDraws None { get; } =
        new(
            "",
            [],
            [
                [],
            ]
        );

    public Posterior? Posterior { get; private init; }

    /// <inheritdoc cref="Provenance.Halvings"/>
    public int Halvings { get; private init; }

    /// <summary>
    /// The paths that the posterior kept, each with the row that it was drawn with. None once the model holds a
    /// parameter that was free.
    /// </summary>
    public (int Row, Trajectory Path)[] Paths { get; private init; } = [];

    /// <summary>The end of a method's name.</summary>
    public string Origin => Kind.Length == 0 ? "" : $" from a {Kind}";

    public static ParameterDraws Of(Fit fit)
    {
        ArgumentNullException.ThrowIfNull(fit);
        return new(
            "fit",
            [.. fit.Values.Select(parameter => parameter.Name)],
            [
                [.. fit.Values.Select(parameter => parameter.Value)],
            ]
        )
        {
            Halvings = fit.Provenance.Halvings,
        };
    }

    public static ParameterDraws Of(Posterior posterior)
    {
        ArgumentNullException.ThrowIfNull(posterior);
        var record = posterior.Record;
        List<double[]> rows = [];
        List<(int, Trajectory)> paths = [];
        foreach (var chain in record.Chains)
        {
            paths.AddRange(
                chain
                    .Paths.Select((path, index) => (Kept: index * chain.PathStride, path))
                    .Where(entry => entry.Kept < chain.Kept)
                    .Select(entry => (rows.Count + entry.Kept, entry.path))
            );
            for (var kept = 0; kept < chain.Kept; kept++)
                rows.Add([.. chain.Draws.GetRange(kept * record.Names.Length, record.FreeCount)]);
        }

        return new("posterior", record.Names[..record.FreeCount], [.. rows])
        {
            Posterior = posterior,
            Halvings = posterior.Provenance.Halvings,
            Paths = [.. paths],
        };
    }

    /// <summary>
    /// The place of one of <paramref name="count"/> evenly spaced picks among <paramref name="total"/> things.
    /// </summary>
    public static int Spaced(int index, int count, int total) => (int)((2L * index + 1) * total / (2L * count));

    public double[] At(int index, int count) => Rows[Spaced(index, count, Rows.Length)];

    /// <summary>
    /// The same values in a model's order. With <paramref name="needsAll"/> it must have all these parameters, free or
    /// held.
    /// </summary>
    public ParameterDraws For(ParameterList model, string method, bool needsAll)
    {
        int[] columns = [.. model.Names.Select(name => Names.ToList().IndexOf(name))];
        string[] unknown =
        [
            .. Enumerable
                .Range(0, model.Count)
                .Where(index => columns[index] < 0)
                .Select(index => model.SiteOf(index).ToString()),
        ];
        if (unknown.Length > 0)
            throw new ModelException(
                $"{method} needs a value for each free parameter, and the {Kind} has none for "
                    + $"{Mistakes.List(unknown)}. It has: {Mistakes.List(Names)}. "
                    + "Pass the model that it came from, and hold with Fix whatever was held then."
            );
        if (needsAll && Names.Except(model.Names).Except(model.Fixed.Keys).ToArray() is { Length: > 0 } absent)
            throw new ModelException(
                $"The {Kind} is of another model: "
                    + $"it has parameters that this one lacks, {Mistakes.List(absent)}. "
                    + "Pass the model that it came from; Simulate runs any other."
            );
        return this with
        {
            Names = model.Names,
            Rows = [.. Rows.Select(row => Array.ConvertAll(columns, column => row[column]))],
            Paths = model.Count == Names.Count ? Paths : [],
        };
    }
}
