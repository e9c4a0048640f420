using Probabilistic.Executors;
using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.Predicting;
using Probabilistic.Transport;

namespace Probabilistic.Streaming;

/// <summary>Values of a model's parameters that stand for what a fit or a posterior knows of them.</summary>
internal sealed record KnownParameters(Point[] Points, string[] Warnings)
{
    private const string Method = "A stream";

    public static KnownParameters Of(Posterior posterior, PreparedModel model, int count)
    {
        var draws = ParameterDraws.Of(posterior).For(model.Parameters, Method, needsAll: true);
        var space = new ParameterSpace(model);
        var points = Enumerable.Range(0, count).Select(index => Inside(space, draws.At(index, count), draws.Kind));
        return new([.. points], []);
    }

    /// <summary>They are normal on the unconstrained scale, so they keep within the bounds.</summary>
    public static KnownParameters Of(Fit fit, PreparedModel model, int count, RandomStream random)
    {
        var draws = ParameterDraws.Of(fit).For(model.Parameters, Method, needsAll: true);
        var space = new ParameterSpace(model);
        var estimate = Inside(space, draws.Rows[0], draws.Kind);
        var stored = fit.Record.ErrorLoadings;
        var errors = fit.Record.Parameters[..fit.FreeCount];
        double[] LoadingsOf(string name)
        {
            var own = Array.FindIndex(errors, parameter => parameter.Name == name);
            var error = errors[own].StandardError;
            return !(error > 0) ? [] : stored?[own] ?? [.. errors.Select((_, other) => other == own ? error : 0)];
        }

        double[][] loadings = [.. space.Names.Select(LoadingsOf)];
        Point Moved(double[] shocks)
        {
            double Shift(int index) =>
                WeightedSample.Dot(loadings[index], shocks) / estimate.Bounds[index].Slope(estimate.Values[index]);
            var moved = space.AtFree([.. estimate.Free.Select((free, index) => free + Shift(index))]);
            return moved.IsInside ? moved : estimate;
        }

        List<string> warnings = [];
        if (space.Names.Where((_, index) => loadings[index].Length == 0).ToArray() is { Length: > 0 } held)
            warnings.Add(StreamWarnings.WithoutErrors(held));
        if (stored is null && loadings.Count(row => row.Length > 0) > 1)
            warnings.Add(StreamWarnings.WithoutCorrelations);
        return new([.. Shocks(errors.Length, count, new RandomSequence(random)).Select(Moved)], [.. warnings]);
    }

    /// <summary>Standard normal points, with exactly that mean and covariance where there are enough of them.</summary>
    private static IEnumerable<double[]> Shocks(int dimensions, int count, RandomSequence random)
    {
        double[][] shocks = [.. Enumerable.Range(0, count).Select(_ => random.Normals(dimensions))];
        return count > 2 * dimensions ? shocks.Select(NormalFit.Of(WeightedSample.Of(shocks)).Whiten) : shocks;
    }

    private static Point Inside(ParameterSpace space, double[] values, string kind) =>
        space.AtSupplied(values, $"values of the {kind}");
}
