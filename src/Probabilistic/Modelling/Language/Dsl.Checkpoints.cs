using Probabilistic.Modelling;

namespace Probabilistic;

/// <summary>
/// The words that models are written in: checkpoints, distributions and functions. Import them with
/// <c>using static Probabilistic.Dsl;</c>. A checkpoint is named after its variable unless <c>name:</c> is given, and
/// the compiler fills in <c>expression</c>, <c>file</c> and <c>line</c>.
/// </summary>
public static partial class Dsl
{
    /// <summary>A draw. <paramref name="value"/> holds it once the checkpoint has been yielded.</summary>
    public static Checkpoint Sample(
        Distribution distribution,
        out Real value,
        string? name = null,
        [CallerArgumentExpression(nameof(value))] string expression = "",
        [CallerFilePath] string file = "",
        [CallerLineNumber] int line = 0
    )
    {
        ArgumentNullException.ThrowIfNull(distribution);
        var slot = new Slot(Site.At(name, expression, file, line));
        value = new Real(slot, distribution.IsAngle);
        return YieldWatch.Made(new Checkpoint.Sample(slot.Site, distribution, slot));
    }

    /// <summary>A draw of a vector, whose entries are reported as "x[0]", "x[1]" and so on.</summary>
    public static Checkpoint Sample(
        VectorDistribution distribution,
        out Real[] value,
        string? name = null,
        [CallerArgumentExpression(nameof(value))] string expression = "",
        [CallerFilePath] string file = "",
        [CallerLineNumber] int line = 0
    )
    {
        ArgumentNullException.ThrowIfNull(distribution);
        var site = Site.At(name, expression, file, line);
        return YieldWatch.Made(new Checkpoint.Call(site, Entries.Sample(site, distribution, out value), null));
    }

    /// <summary>Conditions on a measurement. NaN is missing.</summary>
    public static Checkpoint Observe(
        Distribution distribution,
        Real data,
        string? name = null,
        [CallerArgumentExpression(nameof(data))] string expression = "",
        [CallerFilePath] string file = "",
        [CallerLineNumber] int line = 0
    )
    {
        ArgumentNullException.ThrowIfNull(distribution);
        return YieldWatch.Made(new Checkpoint.Observe(Site.At(name, expression, file, line), distribution, data));
    }

    /// <summary>Conditions on a measurement. NaN or null is missing.</summary>
    [OverloadResolutionPriority(1)]
    public static Checkpoint Observe(
        Distribution distribution,
        double? data,
        string? name = null,
        [CallerArgumentExpression(nameof(data))] string expression = "",
        [CallerFilePath] string file = "",
        [CallerLineNumber] int line = 0
    ) => Observe(distribution, (Real)(data ?? double.NaN), name, expression, file, line);

    /// <summary>
    /// Conditions on a vector. Entries that are NaN are missing, and a null vector is missing as a whole.
    /// </summary>
    [OverloadResolutionPriority(1)]
    public static Checkpoint Observe(
        VectorDistribution distribution,
        IReadOnlyList<double>? data,
        string? name = null,
        [CallerArgumentExpression(nameof(data))] string expression = "",
        [CallerFilePath] string file = "",
        [CallerLineNumber] int line = 0
    )
    {
        ArgumentNullException.ThrowIfNull(distribution);
        var site = Site.At(name, expression, file, line);
        return YieldWatch.Made(new Checkpoint.Call(site, Entries.Observe(site, distribution, data), null));
    }

    /// <summary>Conditions on a vector. Entries that are NaN or null are missing.</summary>
    public static Checkpoint Observe(
        VectorDistribution distribution,
        IReadOnlyList<double?>? data,
        string? name = null,
        [CallerArgumentExpression(nameof(data))] string expression = "",
        [CallerFilePath] string file = "",
        [CallerLineNumber] int line = 0
    ) => Observe(distribution, data?.Select(entry => entry ?? double.NaN).ToArray(), name, expression, file, line);

    /// <summary>
    /// An unknown constant that all particles share. Its prior may use earlier parameters, not draws.
    /// Without <paramref name="start"/>, fits and chains begin at a typical value of the prior.
    /// </summary>
    public static Checkpoint Parameter(
        Distribution prior,
        out Real value,
        double? start = null,
        string? name = null,
        [CallerArgumentExpression(nameof(value))] string expression = "",
        [CallerFilePath] string file = "",
        [CallerLineNumber] int line = 0
    )
    {
        ArgumentNullException.ThrowIfNull(prior);
        var slot = new Slot(Site.At(name, expression, file, line));
        value = new Real(slot);
        return YieldWatch.Made(new Checkpoint.Parameter(slot.Site, prior, start, slot));
    }

    /// <summary>An unknown vector, whose entries are the parameters "x[0]", "x[1]" and so on.</summary>
    public static Checkpoint Parameter(
        VectorDistribution prior,
        out Real[] value,
        double[]? start = null,
        string? name = null,
        [CallerArgumentExpression(nameof(value))] string expression = "",
        [CallerFilePath] string file = "",
        [CallerLineNumber] int line = 0
    )
    {
        ArgumentNullException.ThrowIfNull(prior);
        var site = Site.At(name, expression, file, line);
        return YieldWatch.Made(new Checkpoint.Call(site, Entries.Parameter(site, prior, start, out value), null));
    }

    /// <summary>
    /// An unknown symmetric matrix, whose lower triangle is the parameters "x[0,0]", "x[1,0]", "x[1,1]" and so on.
    /// </summary>
    public static Checkpoint Parameter(
        MatrixDistribution prior,
        out Real[,] value,
        double[,]? start = null,
        string? name = null,
        [CallerArgumentExpression(nameof(value))] string expression = "",
        [CallerFilePath] string file = "",
        [CallerLineNumber] int line = 0
    )
    {
        ArgumentNullException.ThrowIfNull(prior);
        var site = Site.At(name, expression, file, line);
        return YieldWatch.Made(new Checkpoint.Call(site, Entries.Parameter(site, prior, start, out value), null));
    }

    /// <summary>Adds a term to the log-weight. −∞ rules the particle out.</summary>
    public static Checkpoint Factor(
        Real logWeight,
        string? name = null,
        [CallerFilePath] string file = "",
        [CallerLineNumber] int line = 0
    ) => YieldWatch.Made(new Checkpoint.Factor(Site.At(name, "factor", file, line), logWeight));

    /// <summary>
    /// Reports a derived quantity beside the states, given what is observed up to the end of its step. A copy of
    /// an angle is summarised as an angle.
    /// </summary>
    public static Checkpoint Track(
        Real value,
        string? name = null,
        [CallerArgumentExpression(nameof(value))] string expression = "",
        [CallerFilePath] string file = "",
        [CallerLineNumber] int line = 0
    ) => YieldWatch.Made(new Checkpoint.Track(Site.At(name, expression, file, line), value));

    /// <summary>
    /// Runs another iterator here. With the name "humans", its site "onsets" becomes "humans.onsets".
    /// Results come back in an object that the caller made and passed.
    /// </summary>
    public static Checkpoint Call(
        IEnumerable<Checkpoint> submodel,
        string? name = null,
        [CallerFilePath] string file = "",
        [CallerLineNumber] int line = 0
    )
    {
        ArgumentNullException.ThrowIfNull(submodel);
        return YieldWatch.Made(new Checkpoint.Call(Site.At(name, "sub-model", file, line), submodel, name));
    }
}
