using Probabilistic.Numerics;
using Probabilistic.Parameters;

namespace Probabilistic.Workflows;

/// <summary>Makes one estimate from those of filters at many values of the parameters.</summary>
internal static class Pooling
{
    private const int PooledValues = 4096;

    /// <summary>What each of so many filters is to summarise with.</summary>
    public static Subsampler SubsamplerFor(int filters, Summariser wanted) =>
        new(wanted.Probabilities.Length == 0 ? 0 : (PooledValues + filters - 1) / filters);

    /// <summary>All but the predictions. A warning counts where filters with half of the weight have some.</summary>
    /// <param name="parts">Each filter's findings, by a <see cref="Subsampler"/>, and its weight.</param>
    /// <param name="logLikelihood">That of them all.</param>
    /// <param name="probabilities">Those of the quantiles.</param>
    public static StreamFindings Of(
        List<(StreamFindings Findings, double Weight)> parts,
        double logLikelihood,
        double[] probabilities
    )
    {
        OrderedDictionary<string, List<Part>> states = [];
        var (total, ess, doubted) = (0.0, 0.0, 0.0);
        (IReadOnlyList<string> Warnings, double Weight) heaviest = ([], 0);
        foreach (var (findings, weight) in parts)
        {
            for (var place = 0; place < findings.States.Count; place++)
            {
                var (name, isAngle, figures) = findings.States[place];
                GroupOf(states, name, place, parts.Count).Add(new(figures[0], figures[1], weight, isAngle, figures));
            }

            total += weight;
            ess += weight * findings.Ess;
            if (findings.Warnings.Count == 0)
                continue;
            doubted += weight;
            if (weight > heaviest.Weight)
                heaviest = (findings.Warnings, weight);
        }

        return new StreamFindings(
            logLikelihood,
            ess / total,
            [.. states.Select(named => Mix(named.Key, named.Value, probabilities))],
            [],
            2 * doubted >= total ? heaviest.Warnings : []
        );
    }

    /// <param name="parts">Each filter's predictions, and its weight before the reading.</param>
    /// <param name="learns">Whether the reading's earlier observations change those weights.</param>
    public static List<PredictedReading> Predictions(
        List<(List<PredictedReading> Readings, double Weight)> parts,
        bool learns
    )
    {
        OrderedDictionary<(int Place, string Name), List<(PredictedReading Reading, double Weight)>> groups = [];
        foreach (var (readings, weight) in parts)
            for (var place = 0; place < readings.Count; place++)
                GroupOf(groups, (place, readings[place].Name), place, parts.Count).Add((readings[place], weight));
        return [.. groups.Values.Select(alike => Pooled(alike, learns))];
    }

    public static List<NamedFigures> Parameters(
        IEnumerable<string> names,
        List<(Point Point, double Weight)> points,
        double[] probabilities
    ) =>
        [
            .. names.Select(
                (name, index) =>
                    Mix(
                        name,
                        points.ConvertAll(own => new Part(own.Point.ValueAt(index), 0, own.Weight)),
                        probabilities
                    )
            ),
        ];

    /// <summary>Filters mostly have the same names in the same places, which spares the hashing.</summary>
    private static List<TEntry> GroupOf<TKey, TEntry>(
        OrderedDictionary<TKey, List<TEntry>> groups,
        TKey key,
        int place,
        int capacity
    )
        where TKey : IEquatable<TKey>
    {
        if (place < groups.Count && groups.GetAt(place) is var usual && usual.Key.Equals(key))
            return usual.Value;
        return groups.TryGetValue(key, out var group) ? group : groups[key] = new(capacity);
    }

    private static PredictedReading Pooled(List<(PredictedReading Reading, double Weight)> alike, bool learns)
    {
        var first = alike[0].Reading;
        var top = alike.Max(entry => entry.Reading.LogEarlier);
        double Factor(PredictedReading reading) =>
            learns && double.IsFinite(top) ? Math.Exp(reading.LogEarlier - top) : 1;
        var gaps = alike.ConvertAll(entry => new Part(
            entry.Reading.Gap,
            entry.Reading.Sd,
            entry.Weight * Factor(entry.Reading),
            first.IsAngle
        ));
        var figures = Mix(first.Name, gaps, []).Figures;
        return new PredictedReading(first.Name, first.Reading, figures[0], figures[1], first.IsAngle);
    }

    private static NamedFigures Mix(string name, List<Part> parts, double[] probabilities)
    {
        var isAngle = parts[0].IsAngle;
        var means = new double[parts.Count];
        var (total, mean, variance) = (0.0, 0.0, 0.0);
        for (var index = 0; index < parts.Count; index++)
        {
            means[index] = parts[index].Mean;
            total += parts[index].Weight;
        }

        if (isAngle)
            Circle.Unwrap(means, index => parts[index].Weight);
        for (var index = 0; index < parts.Count; index++)
            mean += parts[index].Weight / total * means[index];
        for (var index = 0; index < parts.Count; index++)
        {
            var (sd, gap) = (parts[index].Sd, means[index] - mean);
            variance += parts[index].Weight / total * (sd * sd + gap * gap);
        }

        return new NamedFigures(name, isAngle, [mean, Math.Sqrt(variance), .. Quantiles(parts, means, probabilities)]);
    }

    /// <summary>Each part's values move with its mean, which for an angle may have been turned.</summary>
    private static double[] Quantiles(List<Part> parts, double[] means, double[] probabilities)
    {
        if (probabilities.Length == 0)
            return [];
        List<double> values = [];
        List<double> weights = [];
        foreach (var (part, mean) in parts.Zip(means))
        foreach (var value in part.Figures is null ? [part.Mean] : part.Figures.AsSpan(2))
        {
            values.Add(value + (mean - part.Mean));
            weights.Add(part.Weight);
        }

        double[] rising = [.. probabilities.Order()];
        var quantiles = WeightedSample.OfValues([.. values], [.. weights]).Quantiles(0, rising);
        return Array.ConvertAll(probabilities, probability => quantiles[Array.IndexOf(rising, probability)]);
    }

    /// <summary>One filter's share of a mixture. Its figures, if it has any, end with values that stand for it.</summary>
    private readonly record struct Part(
        double Mean,
        double Sd,
        double Weight,
        bool IsAngle = false,
        double[]? Figures = null
    );
}
