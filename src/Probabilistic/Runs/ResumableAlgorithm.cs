using Probabilistic.Runs;

namespace Probabilistic;

/// <summary>An algorithm that can save its state as it goes, and go on from it in another process.</summary>
public abstract record ResumableAlgorithm<TResult> : Algorithm<TResult>
    where TResult : Result
{
    private protected ResumableAlgorithm() { }

    /// <summary>
    /// A file to keep the run's state in. If it is there already the run goes on from it, to the same bits as an
    /// unbroken run. A file that is damaged, or from another model, data or options, is refused and left as it is.
    /// </summary>
    public string? StateFile
    {
        get;
        init =>
            field =
                value is null || !string.IsNullOrWhiteSpace(value)
                    ? value
                    : throw new ArgumentException("StateFile must be a path, or null.", nameof(StateFile));
    }

    /// <summary>
    /// How often <see cref="StateFile"/> is written: once a minute by default. It is also written at the end, and on
    /// cancellation.
    /// </summary>
    public TimeSpan SaveEvery
    {
        get;
        init =>
            field =
                value >= TimeSpan.Zero
                    ? value
                    : throw new ArgumentOutOfRangeException(
                        nameof(SaveEvery),
                        value,
                        "SaveEvery must not be negative."
                    );
    } = TimeSpan.FromMinutes(1);

    private protected RunRequest Request(RunOptions options, int[] indices) =>
        new(StateFile, SaveEvery, Seed, options, indices);
}
