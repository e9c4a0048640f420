using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// Fits one coordinate of a standardised sample to some others: a mean that is up to cubic in them, and a log sd that
/// is up to quadratic. A term must pay for itself by the Bayesian information criterion.
/// </summary>
/// <param name="sample">Has a column for each axis.</param>
/// <param name="response">The column to fit.</param>
/// <param name="given">The columns to fit it to.</param>
/// <param name="linked">Other views of those, which enter only linearly.</param>
internal sealed class ConditionalFitting(WeightedSample sample, int response, int[] given, int[] linked)
{
    private const int PointsPerTerm = 4;
    private const int MostProducts = 100;
    private const int MostCurvedTerms = 30;
    private const int ScoringRounds = 4;
    private const double LeastSd = 1e-10;

    // One far point must not throw the scoring of the log sd off course.
    private const double MostSquare = 10;

    private double[] Response => sample.Columns[response];

    private double MostTerms => sample.EffectiveSize / PointsPerTerm;

    /// <summary>The share of the remaining variance that a further term must explain.</summary>
    private double Price => Math.Log(Math.Max(sample.EffectiveSize, 8)) / sample.EffectiveSize;

    public Conditional Linear()
    {
        return Scaled(LinearRegression(sample.Weights).Solve(), Polynomial.Constant(0));
    }

    public Conditional Curved()
    {
        var mean = CurvedMean(sample.Weights);
        var logSd = LogSd(mean);
        if (logSd.Terms.Length == 1)
            return Scaled(mean, logSd);

        // Where the scatter is small, the mean matters most.
        var first = Scaled(mean, logSd);
        mean = CurvedMean([.. LogSds(first).Zip(sample.Weights, (log, weight) => weight * Math.Exp(-2 * log))]);
        return Scaled(mean, LogSd(mean));
    }

    /// <summary>At each point of the sample.</summary>
    public double[] LogSds(Conditional fitted) =>
        [.. fitted.LogSd.At(sample).Select(log => Math.Clamp(log, fitted.LeastLogSd, fitted.MostLogSd))];

    private StepwiseRegression LinearRegression(double[] weights)
    {
        var regression = new StepwiseRegression(sample, Response, weights);
        foreach (var other in given)
            regression.Offer([other]);

        // A ridge may show in no coordinate alone, so linear terms are free while there are points enough.
        while (regression.Count < MostTerms && regression.TakeBest(0) is not null) { }

        // They come before any product, and at Akaike's lower price, as they hold further from the sample.
        foreach (var other in linked)
            regression.Offer([other]);
        while (regression.Count < MostTerms && regression.TakeBest(2 / sample.EffectiveSize) is not null) { }
        return regression;
    }

    private Polynomial CurvedMean(double[] weights)
    {
        var regression = LinearRegression(weights);
        var hasAllProducts = given.Length * (given.Length + 1) / 2 <= Math.Min(MostProducts, MostTerms);
        foreach (var first in given)
        foreach (var second in hasAllProducts ? given : [first])
            regression.Offer([first, second]);
        foreach (var other in given)
            regression.Offer([other, other, other]);

        var most = Math.Min(MostTerms, regression.Count + MostCurvedTerms);
        while (regression.Count < most && regression.TakeBest(Price) is { } term)
        {
            if (term.Length != 2)
                continue;
            foreach (var other in hasAllProducts ? given : term)
                regression.Offer([.. term, other]);
        }

        return regression.Solve();
    }

    private double[] SquaredResiduals(Polynomial mean) =>
        [.. mean.At(sample).Zip(Response, (fitted, value) => Math.Pow(value - fitted, 2) + LeastSd * LeastSd)];

    /// <summary>By Fisher scoring of the normal likelihood.</summary>
    private Polynomial LogSd(Polynomial mean)
    {
        var squares = SquaredResiduals(mean);
        var logSd = Polynomial.Constant(0.5 * Math.Log(Statistics.Dot(squares, sample.Weights)));
        for (var round = 0; round < ScoringRounds && (round == 0 || logSd.Terms.Length > 1); round++)
        {
            static double Working(double log, double square) =>
                log + (Math.Min(square * Math.Exp(-2 * log), MostSquare) - 1) / 2;
            var regression = new StepwiseRegression(
                sample,
                [.. logSd.At(sample).Zip(squares, Working)],
                sample.Weights
            );
            foreach (var other in given)
            {
                regression.Offer([other]);
                regression.Offer([other, other]);
            }

            foreach (var other in linked)
                regression.Offer([other]);
            while (regression.Count < MostTerms / 2 && regression.TakeBest(Price) is not null) { }
            logSd = regression.Solve();
        }

        return logSd;
    }

    /// <summary>
    /// Shifts the log sd to give the residuals unit variance, at a new point as well as those fitted.
    /// </summary>
    private Conditional Scaled(Polynomial mean, Polynomial logSd)
    {
        // A fitted scale is not trusted far below its usual size, where a few points may have set it.
        const double MostFall = 3;
        var logs = logSd.At(sample);
        var least = Math.Max(logs.Min(), Statistics.Dot(logs, sample.Weights) - MostFall);
        double[] squares =
        [
            .. SquaredResiduals(mean).Zip(logs, (square, log) => square * Math.Exp(-2 * Math.Max(log, least))),
        ];
        var used = Math.Min(mean.Terms.Length / sample.EffectiveSize, 0.5);
        var shift = 0.5 * Math.Log(Statistics.Dot(squares, sample.Weights) * (1 + used) / (1 - used));
        double[] shifted = [logSd.Coefficients[0] + shift, .. logSd.Coefficients[1..]];
        var most = Math.Max(logs.Max(), least);
        return new Conditional(response, mean, new(logSd.Terms, shifted), least + shift, most + shift);
    }
}
