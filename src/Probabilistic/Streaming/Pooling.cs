using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.Transport;

namespace Probabilistic.Streaming;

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
        var total = parts.Sum(part => part.Weight);
        var states = parts
            .SelectMany(part => part.Findings.States.Select(state => (State: state, part.Weight)))
            .GroupBy(entry => entry.State.Name)
            .Select(named => Mix([.. named], probabilities));
        var doubted = parts.FindAll(part => part.Findings.Warnings.Count > 0);
        return new StreamFindings(
            logLikelihood,
            parts.Sum(part => part.Weight * part.Findings.Ess) / total,
            [.. states],
            [],
            2 * doubted.Sum(part => part.Weight) >= total ? doubted.MaxBy(part => part.Weight).Findings.Warnings : []
        );
    }

    /// <param name="parts">Each filter's predictions, and its weight before the reading.</param>
    /// <param name="learns">Whether the reading's earlier observations change those weights.</param>
    public static List<PredictedReading> Predictions(
        IEnumerable<(List<PredictedReading> Readings, double Weight)> parts,
        bool learns
    )
    {
        PredictedReading Pooled((PredictedReading Reading, double Weight)[] alike)
        {
            var first = alike[0].Reading;
            var top = alike.Max(entry => entry.Reading.LogEarlier);
            double Factor(PredictedReading reading) =>
                learns && double.IsFinite(top) ? Math.Exp(reading.LogEarlier - top) : 1;
            var gaps = alike.Select(entry =>
                (
                    new NamedFigures(first.Name, first.IsAngle, [entry.Reading.Gap, entry.Reading.Sd]),
                    entry.Weight * Factor(entry.Reading)
                )
            );
            var figures = Mix([.. gaps], []).Figures;
            return new PredictedReading(first.Name, first.Reading, figures[0], figures[1], first.IsAngle);
        }

        return
        [
            .. parts
                .SelectMany(part =>
                    part.Readings.Select((reading, place) => (Place: place, Reading: reading, part.Weight))
                )
                .GroupBy(entry => (entry.Place, entry.Reading.Name), entry => (entry.Reading, entry.Weight))
                .Select(alike => Pooled([.. alike])),
        ];
    }

    public static List<NamedFigures> Parameters(
        IEnumerable<string> names,
        IEnumerable<(Point Point, double Weight)> points,
        double[] probabilities
    )
    {
        NamedFigures Summary(string name, int index)
        {
            NamedFigures Certain(double value) => new(name, IsAngle: false, [value, 0, value]);
            return Mix([.. points.Select(entry => (Certain(entry.Point.ValueAt(index)), entry.Weight))], probabilities);
        }

        return [.. names.Select(Summary)];
    }

    private static NamedFigures Mix((NamedFigures State, double Weight)[] parts, double[] probabilities)
    {
        var (name, isAngle, _) = parts[0].State;
        var total = parts.Sum(part => part.Weight);
        var means = Array.ConvertAll(parts, part => part.State.Figures[0]);
        if (isAngle)
            Circle.Unwrap(means, index => parts[index].Weight);
        double mean = 0;
        double variance = 0;
        for (var index = 0; index < parts.Length; index++)
            mean += parts[index].Weight / total * means[index];
        for (var index = 0; index < parts.Length; index++)
            variance +=
                parts[index].Weight
                / total
                * (Math.Pow(parts[index].State.Figures[1], 2) + Math.Pow(means[index] - mean, 2));
        return new NamedFigures(name, isAngle, [mean, Math.Sqrt(variance), .. Quantiles(parts, means, probabilities)]);
    }

    /// <summary>Each part's values move with its mean, which for an angle may have been turned.</summary>
    private static double[] Quantiles(
        (NamedFigures State, double Weight)[] parts,
        double[] means,
        double[] probabilities
    )
    {
        if (probabilities.Length == 0)
            return [];
        var values = parts.SelectMany(
            (part, index) => part.State.Figures[2..].Select(value => value + (means[index] - part.State.Figures[0]))
        );
        var weights = parts.SelectMany(part => Enumerable.Repeat(part.Weight, part.State.Figures.Length - 2));
        double[] rising = [.. probabilities.Order()];
        var quantiles = WeightedSample.OfValues([.. values], [.. weights]).Quantiles(0, rising);
        return Array.ConvertAll(probabilities, probability => quantiles[Array.IndexOf(rising, probability)]);
    }
}
