namespace Probabilistic;

/// <summary>Turns the end of a search into a <see cref="Fit"/>.</summary>
internal static class Assessment
{
    public static Fit Of(Job job, Search search, List<Point> course, bool isComplete, FittingAlgorithm options)
    {
        var estimate = course[^1];
        var estimator = new ParticleFilter { Particles = Math.Max(options.Particles, job.Model.UsesColumns ? 5000 : 500) }.Estimator(new Engine(job.Model), job.Threads);
        double[] runs = [.. Enumerable.Range(0, 8).Select(run => estimator.LogAt(estimate.Values, new RunNoise(job.Random.Child(-1 - run))))];
        var spread = Statistics.Sd(runs);
        string[] warnings = spread < 2 ? [] : [Invariant($"The filter cannot estimate the log-likelihood well here: repeated runs have an sd of {spread:G3}, so the figure is too low. Do not compare models by it.")];
        var parameters = job.Model.Parameters.Names.Select((name, index) => (name, new Estimate(estimate.Values[index], double.NaN, [.. course.Select(point => point.Values[index])])));
        return new Fit(job.Provenance(search.Description, isComplete, warnings), new Named<Estimate>("parameter", parameters), estimate.Values.Length, Statistics.LogMeanExp(runs), spread / Math.Sqrt(runs.Length));
    }
}
