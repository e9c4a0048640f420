using Probabilistic.InputOutput;

namespace Probabilistic;

public sealed partial class LiveFilter<T>
{
    private StreamFile<T> StoredForm => field ??= new(model, NewRun);

    /// <summary>Writes the filter's state in one step, so that a crash leaves the old file or the new one.</summary>
    /// <param name="path">The file.</param>
    /// <param name="overwrite">
    /// Whether to replace any file. Otherwise it replaces only the one that it was restored from, or a stream with the
    /// same options that has had no more readings.
    /// </param>
    /// <exception cref="ModelException">The model holds something that could not be restored.</exception>
    public void Save(string path, bool overwrite = false) => StoredForm.Save(Run, path, overwrite);

    /// <summary>
    /// Goes on from a saved state, with the numbers that the saved filter would have given. The model's code, the
    /// values that it reads, and the options must be the same. Without a seed it takes the saved one.
    /// </summary>
    /// <exception cref="InvalidDataException">
    /// The file is damaged or of another stream. The filter is as it was.
    /// </exception>
    public void Restore(string path) => run = StoredForm.Restore(path, filter.Seed);

    /// <summary>
    /// Carries on from the states of a saved stream whose model or options have changed. Each variable of this model
    /// takes the saved one of its name. The log-likelihood, and what was learnt of the parameters, start afresh.
    /// </summary>
    /// <exception cref="InvalidDataException">The file is damaged, or has no states. The filter is as it was.</exception>
    public void RestoreStates(string path) => run = StoredForm.RestoreStates(path, filter.Seed);
}
