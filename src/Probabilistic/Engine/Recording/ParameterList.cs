using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Engine;

/// <summary>A model's free parameters, in the order of their declaration, with the values they start from.</summary>
internal sealed class ParameterList
{
    private readonly OrderedDictionary<string, (Site Site, double Start, string? Problem)> free = [];

    public int Count => free.Count;

    public IReadOnlyList<string> Names => free.Keys;

    /// <summary>Entries of vectors that the free ones settle, such as a Dirichlet's last.</summary>
    public List<string> Derived { get; } = [];

    /// <summary>The values that a handler has fixed, for messages.</summary>
    public OrderedDictionary<string, double> Fixed { get; } = [];

    /// <summary>Values to read the model at, even where one of them would not do as a start.</summary>
    public double[] Provisional => [.. free.Values.Select(parameter => parameter.Start)];

    public double[] Start =>
        free.Values.FirstOrDefault(parameter => parameter.Problem is not null).Problem is { } problem
            ? throw new ModelException(problem)
            : Provisional;

    public static ModelException PriorUsesDraw(Checkpoint parameter) =>
        new(
            $"The prior of {parameter.Site} depends on a draw, but all particles share a parameter. "
                + "Use only earlier parameters there, or make it a draw with Sample(…)."
        );

    public static ModelException NotAlwaysDeclared(Site site) =>
        new($"The parameter {site} is declared in some runs of the model only. Declare it before any branch.");

    public static ArgumentException NotFree(string name, IEnumerable<string> free, string argument) =>
        new($"'{name}' is not a free parameter of the model. Those are: {Mistakes.List(free)}.", argument);

    /// <summary>The names that the user's model declares as parameters, and that this form of it draws.</summary>
    public string[] Integrated { get; set; } = [];

    public Site SiteOf(int index) => free.GetAt(index).Value.Site;

    public int IndexOf(string name) =>
        free.IndexOf(name) is >= 0 and var index ? index : throw NotFree(name, Names, nameof(name));

    public int IndexOf(Checkpoint.Parameter parameter) =>
        free.IndexOf(parameter.Name) is >= 0 and var index ? index : throw NotAlwaysDeclared(parameter.Site);

    /// <summary>Notes a declaration. <paramref name="run"/> holds those that the same run has made.</summary>
    public (int Index, double Value) Declare(Checkpoint.Parameter parameter, Dictionary<string, Site> run)
    {
        if (!run.TryAdd(parameter.Name, parameter.Site))
            throw new ModelException(
                $"The parameter {parameter.Site} is declared twice; the first is {run[parameter.Name]}. "
                    + $"Give each its own `name:`. So far there are: {Mistakes.List(run.Keys)}."
            );
        if (parameter.Prior.IsAssignment)
        {
            if (parameter.Prior is not PointMass { IsDerived: true })
                Fixed[parameter.Name] = parameter.Prior.Center.Value;
            else if (!Derived.Contains(parameter.Name))
                Derived.Add(parameter.Name);
            return (-1, 0);
        }

        if (!free.ContainsKey(parameter.Name))
            free[parameter.Name] = StartOf(parameter);
        return (free.IndexOf(parameter.Name), free[parameter.Name].Start);
    }

    /// <summary>Puts named values in order. Every free parameter must have one.</summary>
    public double[] Arrange(ReadOnlySpan<(string Name, double Value)> values)
    {
        var named = Mistakes.NamedValues(values);
        foreach (var name in named.Keys)
            if (!free.ContainsKey(name))
                throw NotFree(name, Names, nameof(values));
        return named.Count == Count
            ? [.. Names.Select(name => named[name])]
            : throw new ArgumentException(
                $"No value is given for {Mistakes.List(Names.Except(named.Keys))}. "
                    + "Give every free parameter one, or hold it with Fix.",
                nameof(values)
            );
    }

    public (string Name, double Value)[] Named(IEnumerable<double> values) => [.. Names.Zip(values)];

    /// <summary>A sentence for messages, with a space before it, or nothing.</summary>
    public string Describe(IEnumerable<KeyValuePair<string, double>> values)
    {
        string[] all = [.. values.Concat(Fixed).Select(entry => Invariant($"{entry.Key} = {entry.Value:G6}"))];
        return all.Length > 0 ? $" The parameters were {Mistakes.List(all)}." : "";
    }

    public void RequireNone(string method)
    {
        if (Count == 0)
            return;
        var sites = Mistakes.List(free.Values.Select(parameter => parameter.Site.ToString()));
        throw new ModelException(
            $"{method} needs values for the model's free parameters: {sites}. "
                + $"Give them with model.Fix((\"{Names[0]}\", …)), or estimate them with model.Fit()."
        );
    }

    private static (Site, double, string?) StartOf(Checkpoint.Parameter parameter)
    {
        var prior = parameter.Prior;
        double min = prior.Minimum.Value;
        double max = prior.Maximum.Value;
        var typical = prior switch
        {
            FlatPrior => Within(min, max),
            LogUniformFamily => prior.Center.Value,
            _ => Typical(prior, min, max),
        };
        var start = parameter.Start ?? typical;
        var shown = prior.Signature.Show(prior.Arguments.Select(argument => argument.Value));
        if (double.IsNaN(typical) || double.IsNaN(prior.LogDensity(typical).Value))
            throw new ModelException($"The prior of {parameter.Site} is {shown}: {prior.Signature.Rule}.");
        if (!(start >= min && start <= max && double.IsFinite(start)))
            throw OutsideSupport(parameter.Site, start, shown, min, max);
        var isGivenInside = parameter.Start is not null && start > min && start < max;
        if (isGivenInside && double.IsNegativeInfinity(prior.LogDensity(start).Value))
            throw WithoutDensity(parameter.Site, start, shown, typical);
        return (parameter.Site, start, ProblemOf(parameter, start, shown, min, max));
    }

    private static ModelException OutsideSupport(Site site, double start, string prior, double min, double max) =>
        new(
            Invariant($"{site} starts at {start}, outside the support of {prior}. ")
                + Invariant($"Give a start between {min} and {max}.")
        );

    private static ModelException WithoutDensity(Site site, double start, string prior, double typical) =>
        new(
            Invariant($"{site} starts at {start}, where {prior} has no density. ")
                + Invariant($"Give a start inside its support, such as {typical:G4}.")
        );

    /// <summary>Why a fit or a sampler could not move the parameter from this start, if it could not.</summary>
    private static string? ProblemOf(Checkpoint.Parameter parameter, double start, string prior, double min, double max)
    {
        var site = parameter.Site;
        if (parameter.Prior.IsDiscrete)
            return $"The parameter {site} has a discrete prior, and fits and samplers move continuous ones only. "
                + "Draw it with Sample(…), or hold it with Fix.";
        if (parameter.Prior is { HasAtoms: true, IsAssignment: false })
            return $"The prior of {site} gives single values a chance of their own, and fits and samplers move "
                + "continuous parameters only. Bound it with Truncated, or draw it with Sample(…).";
        if (parameter.Prior.IsAngle)
            return $"The prior of {site} is on a circle, and a parameter is on a line. Give it a range whose ends lie "
                + "away from its value, such as Uniform(0, 2 * Math.PI), or draw it with Sample(…).";
        if (start == min || start == max)
            return Invariant($"{site} starts at {start}, on a bound of {prior}. ")
                + Invariant($"Give a start strictly between {min} and {max}.");
        var isUnbounded = double.IsInfinity(min) && double.IsInfinity(max);
        if (parameter.Start is null && parameter.Prior is FlatPrior && isUnbounded)
            return $"{site} has neither a prior nor a bound. Give it a `start:`.";
        return null;
    }

    private static double Within(double min, double max) =>
        double.IsFinite(max - min) ? 0.5 * (min + max)
        : double.IsFinite(min) ? min + Math.Max(1, Math.Abs(min))
        : double.IsFinite(max) ? max - Math.Max(1, Math.Abs(max))
        : 1;

    /// <summary>
    /// The median of some draws. That of a vague prior can be absurd, so it gives way to a value of order 1.
    /// </summary>
    private static double Typical(Distribution prior, double min, double max)
    {
        var noise = new ParticleNoise(RandomStream.FromSeed(0));
        double[] draws = [.. Enumerable.Range(0, 41).Select(_ => prior.Draw(noise).Value).Order()];
        var vague =
            !prior.IsDiscrete
            && (
                draws[^5] - min > 1e8 * (draws[4] - min)
                || max - draws[4] > 1e8 * (max - draws[^5])
                || (double.IsFinite(min) && draws[20] - min is > 1e100 or < 1e-100)
            );
        return double.IsNaN(draws[0]) ? double.NaN
            : vague && (double.IsFinite(min) || double.IsFinite(max)) ? Within(min, max)
            : draws[20];
    }
}
