using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Parameters;

namespace Probabilistic.Workflows;

/// <summary>Values of a model's parameters that stand for what a fit or a posterior knows of them.</summary>
internal sealed record KnownParameters(Point[] Points, string[] Warnings)
{
    private const string Method = "A stream";

    /// <summary>The values that a stream was saved with, since another release may draw others.</summary>
    public KnownParameters At(double[][] values, PreparedModel model)
    {
        var space = new ParameterSpace(model);
        return this with { Points = Array.ConvertAll(values, row => Inside(space, row, "saved stream")) };
    }

    public static KnownParameters Of(Posterior posterior, PreparedModel model, int count)
    {
        var draws = ParameterDraws.Of(posterior).For(model.Parameters, Method, needsAll: true);
        var space = new ParameterSpace(model);
        var points = Enumerable.Range(0, count).Select(index => Inside(space, draws.At(index, count), draws.Kind));
        return new([.. points], []);
    }

    /// <summary>
    /// The errors stand for a likelihood that is normal on the parameters' own scale, so the values are normal there,
    /// and cut off at the bounds. On the unconstrained scale, an estimate near a bound would have a tail far too long.
    /// </summary>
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
            var error = own < 0 ? double.NaN : errors[own].StandardError;
            return !(error > 0) ? [] : stored?[own] ?? [.. errors.Select((_, other) => other == own ? error : 0)];
        }

        double[][] loadings = [.. space.Names.Select(LoadingsOf)];
        Point Moved(double[] shocks) =>
            space.AtValues([
                .. estimate.Values.Select((value, index) => value + Statistics.Dot(loadings[index], shocks)),
            ]);
        var sequence = new RandomSequence(random);
        Point Within(double[] shocks) =>
            Moved(shocks) is { IsInside: true } point
                ? point
                : Moved(CutNormal(errors.Length, other => Moved(other).IsInside, sequence));

        List<string> warnings = [];
        if (space.Names.Where((_, index) => loadings[index].Length == 0).ToArray() is { Length: > 0 } held)
            warnings.Add(StreamWarnings.WithoutErrors(held));
        if (stored is null && loadings.Count(row => row.Length > 0) > 1)
            warnings.Add(StreamWarnings.WithoutCorrelations);
        return new([.. Shocks(errors.Length, count, sequence).Select(Within)], [.. warnings]);
    }

    /// <summary>Standard normal points, with exactly that mean and covariance where there are enough of them.</summary>
    private static IEnumerable<double[]> Shocks(int dimensions, int count, RandomSequence random)
    {
        double[][] shocks = [.. Enumerable.Range(0, count).Select(_ => random.Normals(dimensions))];
        return count > 2 * dimensions ? shocks.Select(NormalFit.Of(WeightedSample.Of(shocks)).Whiten) : shocks;
    }

    /// <summary>
    /// A standard normal point within a region that holds the origin, by elliptical slice sampling. That works however
    /// small the region's chance is.
    /// </summary>
    private static double[] CutNormal(int dimensions, Func<double[], bool> isInside, RandomSequence random)
    {
        const int MostShrinkings = 100;
        var point = new double[dimensions];
        for (var step = 0; step < 20 + 5 * dimensions; step++)
        {
            var other = random.Normals(dimensions);
            var angle = Math.Tau * random.Uniform();
            var (low, high) = (angle - Math.Tau, angle);
            for (var shrinking = 0; shrinking < MostShrinkings; shrinking++)
            {
                var (sine, cosine) = Math.SinCos(angle);
                double[] proposed = [.. point.Zip(other, (own, across) => cosine * own + sine * across)];
                if (isInside(proposed))
                {
                    point = proposed;
                    break;
                }

                (low, high) = angle < 0 ? (angle, high) : (low, angle);
                angle = low + (high - low) * random.Uniform();
            }
        }

        return point;
    }

    private static Point Inside(ParameterSpace space, double[] values, string kind) =>
        space.AtSupplied(values, $"values of the {kind}");
}
