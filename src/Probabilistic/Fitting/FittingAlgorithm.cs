namespace Probabilistic;

/// <summary>The options of the methods that find a point estimate: by maximum likelihood, with only the support of each prior.</summary>
public abstract record FittingAlgorithm : Algorithm<Fit>
{
    private protected FittingAlgorithm(int particles, int iterations) => (Particles, Iterations) = (particles, iterations);

    /// <summary>The number of particles in each iteration.</summary>
    public int Particles { get; init => field = Mistakes.AtLeast(value, 2); }

    /// <summary>The number of iterations.</summary>
    public int Iterations { get; init => field = Mistakes.AtLeast(value, 1); }

    /// <summary>Whether to maximise the posterior density instead, on the parameters' own scale.</summary>
    public bool UsePriors { get; init; }

    /// <summary>Where particles are drawn from.</summary>
    public Proposal? Proposal { get; init => field = value is { } given ? Mistakes.Defined(given) : null; }

    internal sealed override Fit Run(Job job)
    {
        var space = new ParameterSpace(job.Model);
        if (space.Count == 0) throw new ModelException("The model has no free parameter to fit. Declare one with Parameter(…), or run a ParticleFilter.");
        var search = Search(job, new Engine(job.Model), space, job.Random.Child(0));
        var course = new List<Point> { space.Start };
        var isComplete = job.Repeat(0, Iterations, iteration => course.Add(search.Step(iteration, course)));
        job.Model.Limits.Release();
        return Assessment.Of(job, search, course, isComplete, this);
    }

    internal double Penalty(Point point) => UsePriors ? point.LogPrior : 0;

    private protected abstract Search Search(Job job, Engine engine, ParameterSpace space, RandomStream random);
}

internal sealed class SearchState;

/// <summary>One fit under way.</summary>
internal abstract class Search
{
    public abstract string Description { get; }

    /// <summary>The next iterate, given the start and those so far.</summary>
    public abstract Point Step(int iteration, IReadOnlyList<Point> course);
}
