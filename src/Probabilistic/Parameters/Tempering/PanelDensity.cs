using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>What a panel's model gives without its records, and with each one alone.</summary>
internal sealed record PanelParts(Evaluation Shared, Evaluation[] Records);

/// <summary>
/// A panel's posterior as a product over its records, each with an estimate and random numbers of its own. The methods
/// take the whole model's density for its filter, its origin and its exponent.
/// </summary>
internal sealed class PanelDensity(PanelModel model)
{
    private readonly PosteriorDensity shared = new(new Target(model.Shared.Model));
    private readonly PosteriorDensity[] records =
    [
        .. model.Records.Select(record => new PosteriorDensity(new Target(record.Model))),
    ];

    public PanelModel Model => model;

    public int Count => records.Length;

    /// <summary>Where the shared parameters lie among those of each record's model.</summary>
    public int[][] SharedPlaces { get; } =
    [
        .. model.Records.Select(record =>
            model.Shared.Indices.Select(index => Array.IndexOf(record.Indices, index)).ToArray()
        ),
    ];

    /// <summary>The posterior of the model with one record alone.</summary>
    public PosteriorDensity OfRecord(PosteriorDensity whole, int index) => Like(whole, records[index]);

    /// <summary>The shared priors, and any readings outside the records.</summary>
    public Evaluation SharedAt(PosteriorDensity whole, double[] position) => Like(whole, shared).At(position, default);

    /// <param name="whole">Has the settings.</param>
    /// <param name="position">Where.</param>
    /// <param name="random">Tells the evaluation apart.</param>
    /// <param name="streamOf">Gives each record's random numbers.</param>
    public Evaluation At(
        PosteriorDensity whole,
        double[] position,
        RandomStream random,
        Func<int, RandomStream> streamOf
    )
    {
        var outer = SharedAt(whole, model.Shared.Of(position));
        var parts = new Evaluation[Count];
        var latest = outer;
        for (var index = 0; index < Count && latest.IsPossible; index++)
            latest = parts[index] = OfRecord(whole, index).At(model.Records[index].Of(position), streamOf(index));
        return latest.IsPossible
            ? Joined(whole, new PanelParts(outer, parts), random)
            : new Evaluation(position) { Point = whole.Target.PointAt(position), Failure = latest.Failure };
    }

    /// <summary>Each record's model holds the shared part too, which must count only once.</summary>
    public Evaluation Joined(PosteriorDensity whole, PanelParts parts, RandomStream random)
    {
        var position = Position(parts.Records.Select(record => record.Position));
        return new Evaluation(position)
        {
            Point = whole.Target.PointAt(position),
            LogLikelihood =
                parts.Records.Sum(record => record.LogLikelihood) - (Count - 1) * parts.Shared.LogLikelihood,
            IsExact = parts.Records.All(record => record.IsExact),
            Random = random,
            Parts = parts,
        };
    }

    /// <summary>The whole position, from that of each record's model.</summary>
    public double[] Position(IEnumerable<double[]> ofRecords)
    {
        var sharedCount = model.Shared.Indices.Length;
        var whole = new double[sharedCount + model.Records.Sum(record => record.Indices.Length - sharedCount)];
        foreach (var (record, position) in model.Records.Zip(ofRecords))
        foreach (var (index, value) in record.Indices.Zip(position))
            whole[index] = value;
        return whole;
    }

    public Trajectory DrawPath(PosteriorDensity whole, PanelParts parts, RandomStream random)
    {
        Trajectory[] paths =
        [
            .. parts.Records.Select((part, index) => OfRecord(whole, index).DrawPath(part, random.Child(index))),
        ];
        var layout = new Layout([.. paths.SelectMany(path => path.Layout.Reports)]);
        return new Trajectory(layout, [.. paths.SelectMany(path => path.Values)]);
    }

    /// <summary>
    /// The share of the whole estimate's variance that holds a move back. A record's move meets its own noise, and a
    /// shared move what is left when the random numbers are held.
    /// </summary>
    public double NoiseShare(PosteriorPlan plan, PosteriorDensity whole, double[][] near, RandomStream random)
    {
        // Each point is evaluated twice, and the second half of the points have the random numbers of the first.
        var half = near.Length / 2;
        var found = plan.Map(4 * half, index => whole.At(near[index / 2], random.Child(index % (2 * half))));
        double Gap(int point, Func<Evaluation, Evaluation?> part) =>
            part(found[2 * point])?.LogLikelihood - part(found[2 * point + 1])?.LogLikelihood ?? double.NaN;
        double Variance(int count, Func<int, double> gap) =>
            Enumerable
                .Range(0, count)
                .Select(gap)
                .Where(double.IsFinite)
                .Select(each => each * each / 2)
                .DefaultIfEmpty()
                .Average();

        double[] ofRecords =
        [
            .. Enumerable
                .Range(0, Count)
                .Select(index => Variance(2 * half, point => Gap(point, at => at.Parts?.Records[index]))),
        ];
        var left = Variance(half, point => Gap(point, at => at) - Gap(point + half, at => at)) / 2;
        var share = Math.Max(left, ofRecords.Max()) / ofRecords.Sum();
        return share is > 0 and < 1 ? share : 1;
    }

    private static PosteriorDensity Like(PosteriorDensity whole, PosteriorDensity part) =>
        part with
        {
            Target = part.Target.With(whole.Target.Filter).With(whole.Target.Variant),
            Origin = whole.Origin,
            Exponent = whole.Exponent,
        };
}
